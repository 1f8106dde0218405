"""Runs the users of one pointer each by itself, and then two at a time on one heap."""

from collections.abc import Iterator, Sequence

from sptrlint.checks import check
from sptrlint.evidence.gate import Standing
from sptrlint.evidence.overlap import Use, Verdict, weigh_overlap
from sptrlint.evidence.reporting import Reported, report
from sptrlint.evidence.weighing import Inquiry, judge
from sptrlint.findings import Coverage, Location
from sptrlint.planning.scenarios import Scenario
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.choices import Budget, Explorer
from sptrlint.simulation.heap import Object
from sptrlint.simulation.history import Access
from sptrlint.simulation.machine import World
from sptrlint.simulation.races import Appointment
from sptrlint.simulation.trials import Trial, call_of, overlap_of

_BUDGET = Budget(inlining_steps=600, call_steps=300, overdraft_steps=600, callee_steps=1_000, paths=16, spare_steps=0)
_MOST_PARTNERS = 3  # that one access is run against
_MOST_PATHS = 6
_MOST_IDLE_PATHS = 3  # that show no new access


def examine_sharing(world: World, scenario: Scenario) -> tuple[list[Reported], Coverage]:
    functions, key = scenario.functions(world.facts), scenario.subject
    aim = Aim(world.facts.program, {each.usr for each in functions}, {key})
    explored = [_uses_in(call_of(world, each, _BUDGET.for_entry(each), aim), key) for each in functions]
    coverage = Coverage(paths=sum(paths for _, paths, _ in explored), steps=sum(steps for *_, steps in explored))
    return _races(world, aim, [use for uses, *_ in explored for use in uses]), coverage


def _uses_in(trial: Trial, key: str) -> tuple[list[Use], int, int]:
    """With the paths and the steps that it took to find them."""
    uses: dict[object, Use] = {}
    explorer, paths, last_fruitful = Explorer(trial.budget), 0, 0
    for paths, run in enumerate(trial.paths(explorer), 1):
        for access in run.m.log.accesses:
            gist = access.site, access.operation, len(access.locks), bool(access.acquired)
            is_shared = access.pointer.key == key and access.at and not access.is_private and not access.thread.number
            if is_shared and gist not in uses:
                uses[gist], last_fruitful = Use(access, run), paths
        if uses and paths - last_fruitful >= _MOST_IDLE_PATHS:
            break
    return list(uses.values()), paths, explorer.steps


def _races(world: World, aim: Aim, uses: Sequence[Use]) -> list[Reported]:
    found: dict[Location, Reported] = {}
    for bare in sorted(uses, key=lambda each: each.access.frame.depth):
        if bare.access.operation != "test" and bare.access.location not in found:
            partners = sorted(_partners(world, bare, uses), key=lambda each: each[1][0] != Standing.GROUNDED)
            meetings = (_meet(world, aim, bare, other, verdict) for other, verdict in partners[:_MOST_PARTNERS])
            if finding := next(filter(None, meetings), None):
                found[bare.access.location] = finding
    return list(found.values())


def _partners(world: World, bare: Use, uses: Sequence[Use]) -> Iterator[tuple[Use, Verdict]]:
    seen: set[Location] = set()
    for other in sorted(uses, key=lambda each: (not each.access.writes, each.access.frame.depth)):
        if other.access.location not in seen and _may_conflict(bare.access, other.access):
            verdict = weigh_overlap(world.facts, bare, other, uses)
            if verdict[0] in (Standing.GROUNDED, Standing.LATENT):
                seen.add(other.access.location)
                yield other, verdict


def _may_conflict(bare: Access, other: Access) -> bool:
    """Going by the names of members, since the two come from different runs."""
    if (
        not (bare.writes or other.writes)
        or other.operation == "test"
        or _holder(bare.pointer) != _holder(other.pointer)
    ):
        return False
    if any(each.mutex is None for each in (*bare.locks, *other.locks)) or len(bare.locks) > len(other.locks):
        return False
    mutexes = {(each.mutex.member.key, each.shared) for each in other.locks if each.mutex}
    return not any(
        each.mutex and each.mutex.member.key == key and not (each.shared and is_shared)
        for each in bare.locks
        for key, is_shared in mutexes
    )


def _holder(pointer: Object) -> str:
    """One holder's lock says nothing about the other objects of a class."""
    return pointer.parent.member.key if pointer.parent and pointer.parent.parent else ""


def _meet(world: World, aim: Aim, bare: Use, other: Use, verdict: Verdict) -> Reported | None:
    for host, guest in ((bare, other), (other, bare)):
        appointment = Appointment(
            0, host.access.site, host.access.writes, host.access.pointer.name, 1, guest.access.site
        )
        trial = overlap_of(world, host.entry, guest.entry, host.run.trial.budget, aim, appointment)
        for run in trial.first_failure({**guest.run.answers, **host.run.answers}, _MOST_PATHS):
            for claim in (each for each in check(run) if run.is_about(each.fault)):
                if (judgement := judge(run, claim, Inquiry(check, overlap=verdict))).level:
                    return report(judgement)
    return None
