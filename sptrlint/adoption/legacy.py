"""What a result hides in a baseline that gives no fingerprints for the places merged into it.

Those written up to commit b6e1f5a fingerprint only a bug's first place. They list up to four others by line, and leave
out those of a lower level, and all further places of a cycle. Where the list is known to be whole, a further place is
new. Where it may not be, this errs towards hiding every place with that cause, as that release did.
"""

from collections.abc import Iterator, Sequence

from msgspec import Struct

from sptrlint.adoption.merging import ECHO, MOST_ECHOES
from sptrlint.findings import Finding, Level, Location, Related
from sptrlint.rulebook import LEVELS

_OTHER_PLACE = (ECHO, "this access lacks the lock too")
_MOST_RELATED = 12


class LegacyResult(Struct, frozen=True):
    """Its locations have today's paths, and the lines of the day that it was written."""

    rule: str
    level: Level
    location: Location
    related: tuple[Related, ...]


def hidden_by(result: LegacyResult, first: Finding | None, unknown: Sequence[Finding]) -> Iterator[Finding]:
    """`first` is today's finding with the result's fingerprint, and `unknown` are those that no fingerprint matches."""
    listed = [_moved(each, result.location, first) for each in result.related]
    others = [each.location for each in listed if each.message in _OTHER_PLACE]
    alike = [each for each in unknown if each.rule == result.rule]
    if first is None:
        unmoved = [each for each in alike if _stands_at_another_place(result, each)]
    else:
        unmoved = [each for each in alike if each.location in others or _line(each.location) == _line(first.location)]
    yield from unmoved
    causes = {each.cause for each in (first, *unmoved) if each and each.cause}
    echoes = sum(each.message == ECHO for each in listed)
    is_cut_short = echoes >= MOST_ECHOES or len(listed) >= _MOST_RELATED
    named = [(first or result).location, *(each.location for each in listed if each.message not in _OTHER_PLACE)]
    lines = set(map(_line, named))

    rest = []
    for finding in unknown:
        if finding.cause in causes and finding not in unmoved:
            is_lower = LEVELS.index(finding.level) > LEVELS.index(result.level)
            if is_cut_short or is_lower or finding.cycle or _line(finding.location) in lines:
                yield finding
            else:
                rest.append(finding)
    for old in sorted(set(others) - {each.location for each in unmoved}):
        if rest:
            rest.sort(key=lambda each: _distance(old, each.location))
            yield rest.pop(0)


def _stands_at_another_place(result: LegacyResult, finding: Finding) -> bool:
    """Whether it is that bug, now reported at one of its related places. If lines have moved, two more must agree."""
    at, old = finding.location, {_line(each.location) for each in result.related}
    nearby = {each.location.line for each in finding.related if each.location.file == at.file}
    shifts = (at.line - line for file, line in old if file == at.file)
    return any(shift == 0 or sum((at.file, line - shift) in old for line in nearby) >= 2 for shift in shifts)


def _line(location: Location) -> tuple[str, int]:
    return location.file, location.line


def _moved(related: Related, old: Location, first: Finding | None) -> Related:
    """Lines in the first place's file have most likely moved as it has."""
    at = related.location
    if first is None or at.file != old.file:
        return related
    line = at.line + first.location.line - old.line
    return Related(Location(first.location.file, line, at.column, at.end_column), related.message)


def _distance(old: Location, new: Location) -> tuple[bool, bool, int]:
    return old.file != new.file, (old.column, old.end_column) != (new.column, new.end_column), abs(old.line - new.line)
