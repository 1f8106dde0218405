"""The three stages of the analysis: plan the scenarios, simulate each by itself, and conclude from them all."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any

from msgspec.structs import replace

from sptrlint.checks import focus, scenarios, weak_locks
from sptrlint.checks.cycles import excuses
from sptrlint.checks.examination import examine
from sptrlint.checks.outcome import Outcome, Suspect
from sptrlint.checks.races import discipline
from sptrlint.checks.scenarios import Scenario
from sptrlint.checks.witness import distinct
from sptrlint.findings import Coverage, Finding, Related
from sptrlint.ir.program import Program
from sptrlint.simulation.world import World

__all__ = ["Outcome", "Scenario", "conclude", "follow_up", "plan", "simulate"]

_MOST_ECHOES = 4
_world_of = lru_cache(maxsize=1)(World)


@lru_cache(maxsize=1)
def _all_scenarios(program: Program) -> list[Scenario]:
    return scenarios.plan(_world_of(program))


def plan(program: Program, files: Collection[str]) -> list[Scenario]:
    return focus.near_files(_world_of(program), _all_scenarios(program), files)


def follow_up(program: Program, done: Iterable[Scenario], outcomes: Sequence[Outcome]) -> list[Scenario]:
    """What else has to run before those outcomes can be judged."""
    finished = set(done)
    rest = [each for each in _all_scenarios(program) if each not in finished]
    return focus.near_members(_world_of(program), rest, outcomes) if rest else []


def simulate(program: Program, chosen: Iterable[Scenario]) -> list[Outcome]:
    return [examine(_world_of(program), scenario) for scenario in chosen]


def conclude(program: Program, outcomes: Sequence[Outcome]) -> tuple[list[Finding], Coverage]:
    world = _world_of(program)
    suspects = [*weak_locks.weigh(world, outcomes), *excuses.judge(world, outcomes), *discipline.judge(world, outcomes)]
    suspects.sort(key=lambda each: (each.rank, each.finding.location, each.finding.message))
    suspects = _first_of_each(suspects, lambda each: each.cause)
    suspects = _first_of_each(suspects, lambda each: (each.finding.rule, each.finding.location))
    findings = sorted((each.finding for each in suspects), key=lambda each: (each.location, each.rule))
    counts = [outcome.coverage for outcome in outcomes]
    totals: list[Any] = [sum(getattr(each, name) for each in counts) for name in Coverage.__struct_fields__[:-1]]
    return findings, Coverage(*totals)


def _first_of_each(suspects: Iterable[Suspect], key: Callable[[Suspect], object]) -> list[Suspect]:
    groups: dict[object, list[Suspect]] = {}
    for suspect in suspects:
        groups.setdefault(key(suspect), []).append(suspect)
    return [_with_echoes(first, others) for first, *others in groups.values()]


def _with_echoes(first: Suspect, others: Sequence[Suspect]) -> Suspect:
    """The one finding names the other places where its bug shows, so that checking any of their files reports it."""
    finding = first.finding
    alike = [each.finding for each in others if each.finding.level == finding.level or finding.level == "error"]
    echoes = [Related(each.location, "it also shows here") for each in alike]
    echoes += [each.related[0] for each in alike if each.related and each.location == finding.location]
    known = {(each.location.file, each.location.line) for each in finding.related}
    fresh = distinct(
        (each for each in echoes if (each.location.file, each.location.line) not in known), finding.location
    )
    return replace(first, finding=replace(finding, related=finding.related + fresh[:_MOST_ECHOES]))
