"""The wording that the formats share."""

from collections import Counter
from collections.abc import Iterable, Sequence

from sptrlint.findings import Finding, Omission, Step, Witness
from sptrlint.rulebook import LEVELS

BRIEF_OMISSIONS = 5  # named in the formats that are read from top to bottom


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"


def tally(findings: Iterable[Finding]) -> str:
    """As in "1 error, 2 warnings and 3 notes"."""
    levels = Counter(finding.level for finding in findings)
    *first, last = [counted(levels[level], level) for level in LEVELS if levels[level]] or ["no findings"]
    return f"{', '.join(first)} and {last}" if first else last


def omission_sentence(omission: Omission) -> str:
    return f"{omission.function} was not fully analyzed: {omission.reason}"


def brief_omissions(omissions: Sequence[Omission]) -> list[tuple[Omission, str]]:
    """The first few, each with its sentence. The last one counts the rest."""
    brief = [(each, omission_sentence(each)) for each in omissions[:BRIEF_OMISSIONS]]
    if rest := omissions[BRIEF_OMISSIONS:]:
        last, sentence = brief.pop()
        brief.append((last, f"{sentence} (and {counted(len(rest), 'more function')}; --statistics names them all)"))
    return brief


def count_change(step: Step) -> str:
    counts = dict.fromkeys(count for count in (step.before, step.after) if count is not None)
    return " -> ".join(map(str, counts))


def step_sentence(step: Step) -> str:
    """A whole step in one line, for consumers that show nothing but a message."""
    thread = f"{step.thread}: " if step.thread else ""
    later = "" if step.location else "(later) "
    change = f" (use_count {count_change(step)})" if count_change(step) else ""
    outcome = f": {step.outcome}" if step.outcome else ""
    return f"{thread}{later}{step.text}{change}{outcome}"


def cycle_chain(witness: Witness) -> str:
    """As in "Download --on_chunk_--> closure --self--> Download". Empty if there is no cycle."""
    labels = {node.id: node.label for node in witness.nodes}
    links = [edge for edge in witness.edges if edge.on_cycle]
    if not links:
        return ""
    return labels[links[0].source] + "".join(f" --{edge.label}--> {labels[edge.target]}" for edge in links)
