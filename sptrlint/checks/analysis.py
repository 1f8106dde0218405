"""The three stages of the analysis: plan the scenarios, simulate each by itself, and conclude from them all."""

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any

from msgspec.structs import replace

from sptrlint.checks import focus, scenarios, weak_locks
from sptrlint.checks.cycles import excuses
from sptrlint.checks.examination import examine
from sptrlint.checks.outcome import Outcome
from sptrlint.checks.races import discipline
from sptrlint.checks.scenarios import Scenario
from sptrlint.findings import Coverage, Finding, Location
from sptrlint.ir.program import Program
from sptrlint.simulation.world import World

__all__ = ["Outcome", "Scenario", "conclude", "follow_up", "plan", "simulate"]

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
    places: dict[tuple[Location, str], Finding] = {}
    for each in suspects:
        finding = replace(each.finding, cause=each.cause, rank=each.rank)
        places.setdefault((finding.location, finding.rule), finding)
    findings = [places[place] for place in sorted(places)]
    counts = [outcome.coverage for outcome in outcomes]
    totals: list[Any] = [sum(getattr(each, name) for each in counts) for name in Coverage.__struct_fields__[:-1]]
    return findings, Coverage(*totals)
