"""The three stages, which the pipeline may run in different processes."""

from collections.abc import Collection, Iterator, Sequence

from msgspec import Struct
from msgspec.structs import replace

from sptrlint.analysis.examination import examine_call, examine_sequence
from sptrlint.analysis.pairing import examine_sharing
from sptrlint.evidence.reporting import Reported
from sptrlint.facts.index import Facts
from sptrlint.findings import Coverage, Finding, Location
from sptrlint.ir.nodes import locate
from sptrlint.ir.program import Program
from sptrlint.models import LIBRARIES
from sptrlint.planning.entries import entry_scenarios
from sptrlint.planning.focus import near_files
from sptrlint.planning.scenarios import Scenario
from sptrlint.planning.sequences import Sequences
from sptrlint.planning.sharing import sharing_scenarios
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.machine import World

__all__ = ["Outcome", "Scenario", "conclude", "facts_of", "moved", "plan", "simulate", "world_of"]

_EXAMINERS = {"call": examine_call, "sequence": examine_sequence, "sharing": examine_sharing}


class Outcome(Struct):
    findings: list[Reported]
    coverage: Coverage


def facts_of(program: Program) -> Facts:
    return Facts(program, LIBRARIES.contracts)


def world_of(facts: Facts) -> World:
    return World(facts, LIBRARIES, Aim(facts.program))


def plan(facts: Facts, files: Collection[str]) -> list[Scenario]:
    return near_files(facts, [*entry_scenarios(facts), *Sequences(facts), *sharing_scenarios(facts)], files)


def simulate(facts: Facts, scenario: Scenario) -> Outcome:
    """Each scenario has a world of its own, so that all it knows of the program is what it has asked the facts."""
    return Outcome(*_EXAMINERS[scenario.kind](world_of(facts), scenario))


def moved(facts: Facts, scenario: Scenario, outcome: Outcome) -> Outcome | None:
    """The outcome once the code that it read stands at other lines. None for a finding, whose text cites lines."""
    entry, omissions = scenario.functions(facts)[0], outcome.coverage.omissions
    if outcome.findings or any((each.function, each.location.file) != (entry.name, entry.file) for each in omissions):
        return None
    omissions = tuple(replace(each, location=locate(entry.file, entry.at)) for each in omissions)
    return Outcome([], replace(outcome.coverage, omissions=omissions))


def conclude(outcomes: Sequence[Outcome]) -> tuple[list[Finding], Coverage]:
    """One finding for each place and rule: the one that tells it best."""
    places: dict[tuple[Location, str], Finding] = {}
    findings = _without_mere_callers([each for outcome in outcomes for each in outcome.findings])
    for finding in sorted(findings, key=lambda each: (each.rank, each.message, each.witness.scenario)):
        places.setdefault((finding.location, finding.rule), finding)
    parts = [outcome.coverage for outcome in outcomes]
    return [places[place] for place in sorted(places)], Coverage(
        functions=sum(each.functions for each in parts),
        finished=sum(each.finished for each in parts),
        out_of_budget=sum(each.out_of_budget for each in parts),
        paths=sum(each.paths for each in parts),
        steps=sum(each.steps for each in parts),
        omissions=tuple(sorted({omission for each in parts for omission in each.omissions})),
        unmodelled=tuple(sorted({name for each in parts for name in each.unmodelled})),
    )


def _without_mere_callers(reported: Sequence[Reported]) -> Iterator[Finding]:
    """A caller of the function that closes a cycle is no further place of it, unless it shows it to be graver."""
    closed = {(each.finding.location, each.finding.cause, each.finding.level) for each in reported}
    for each in reported:
        finding = each.finding
        if not any(
            (place, finding.cause, level) in closed for place in each.further_in for level in ("warning", finding.level)
        ):
            yield finding
