"""Makes one finding of the places that have one cause.

This comes after every filter. Were `ring()` merged with a later `second_ring()` first, the comment or baseline entry
that silences the one would hide the other.
"""

from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from sptrlint.findings import Finding, Related
from sptrlint.rulebook import LEVELS

ECHO = "it also shows here"
MOST_ECHOES = 4


def merge(places: Iterable[Finding]) -> list[Finding]:
    """In the order of their locations. The gravest place leads, so merging never changes the exit status."""
    by_cause: dict[object, list[Finding]] = {}
    for place in sorted(places, key=lambda each: (LEVELS.index(each.level), each.rank, each.location, each.message)):
        by_cause.setdefault(place.cause or (place.rule, place.location), []).append(place)
    merged = (_joined(first, others) for first, *others in by_cause.values())
    return sorted(merged, key=lambda each: (each.location, each.rule))


def _joined(first: Finding, others: Sequence[Finding]) -> Finding:
    named = {(at.file, at.line) for at in (first.location, *(each.location for each in first.related))}
    by_line = {(each.location.file, each.location.line): each.location for each in others}
    fresh = [location for line, location in by_line.items() if line not in named]
    echoes = [Related(location, ECHO) for location in fresh[:MOST_ECHOES]]
    if fresh[MOST_ECHOES:]:
        echoes[-1] = replace(echoes[-1], message=f"{ECHO}, and at {len(fresh) - MOST_ECHOES} more")
    return replace(first, related=(*first.related, *echoes), merged=tuple(others))
