"""What a rule says of a run, and how that becomes a finding."""

from collections.abc import Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from sptrlint.checks.outcome import Doubt, Suspect
from sptrlint.checks.witness import distinct, places_of, witness_of
from sptrlint.findings import Finding, Fix, Level, Location, Related, Step
from sptrlint.ir.nodes import locate
from sptrlint.rulebook import LEVELS
from sptrlint.simulation.heap import Object
from sptrlint.simulation.history import Event
from sptrlint.simulation.machine import Machine


@dataclass(frozen=True)
class Verdict:
    rule: str
    level: Level
    message: str
    help: str
    event: Event
    subject: Object
    cause: Event | None = None
    cause_message: str = ""
    last: Event | None = None  # where the run ends, if after `event`
    location: Location | None = None  # if not that of `event`
    related: Sequence[Related] = ()
    assumption: str = ""
    contrast: str = ""  # what the model gives for the better form
    fix: Fix | None = None
    doubts: Doubt | None = None
    is_one_with_cause: bool = False  # other verdicts with that cause are the same bug

    @property
    def place(self) -> Location:
        return self.location or self.event.location


def suspect_of(m: Machine, title: str, verdict: Verdict) -> Suspect:
    event, cause, place = verdict.event, verdict.cause, verdict.place
    related = [*places_of(cause, verdict.cause_message), *verdict.related, *places_of(event, "it shows here")]
    witness = witness_of(m, title, [verdict.subject], [cause, event, verdict.last], assumptions=[verdict.assumption])
    if verdict.contrast:
        witness = replace(witness, steps=(*witness.steps, Step(place, verdict.contrast)))
    function = event.frame.function.name
    finding = Finding(
        verdict.rule,
        verdict.level,
        verdict.message,
        place,
        function,
        verdict.help,
        witness,
        distinct(related, place),
        verdict.fix,
    )
    origin = cause.location if cause is not None and verdict.is_one_with_cause else place
    rank = (LEVELS.index(verdict.level), event.frame.depth, event.guesses, len(witness.steps))
    return Suspect(finding, f"{verdict.rule} {origin}", rank, verdict.doubts)


def declaration_of(m: Machine, part: Object | None, message: str) -> list[Related]:
    """Where the member that `part` is, or lies in, is declared."""
    while part is not None and not part.key:
        part = part.parent
    if part is None or part.key not in m.world.census.fields:
        return []
    record, field = m.world.census.fields[part.key]
    return [Related(locate(record.file, field.at), message.replace("{name}", f"`{field.name}`"))]
