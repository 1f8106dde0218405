"""Narrows a run to the scenarios that bear on the files to report on."""

from collections.abc import Collection, Sequence

from sptrlint.checks.outcome import Outcome
from sptrlint.checks.scenarios import Scenario
from sptrlint.ir.declarations import Function
from sptrlint.simulation.world import World

_FURTHEST_CALLER = 2


def near_files(world: World, scenarios: Sequence[Scenario], files: Collection[str]) -> list[Scenario]:
    """Those that run code of these files, or that use a class or a member declared there."""
    records = [record for record in world.program.all_records() if record.file in files]
    classes = {record.key for record in records}
    fields = {field.key for record in records for field in record.fields}

    def is_inside(function: Function) -> bool:
        summary = function.summary
        makes = any(world.program.type(made).name in classes for made, _, _ in summary.makes)
        return function.file in files or makes or not fields.isdisjoint(summary.members)

    near = world.reaching_functions(is_inside, _FURTHEST_CALLER)
    return [each for each in scenarios if any(file in files or usr in near for usr, file in each.calls)]


def near_members(world: World, scenarios: Sequence[Scenario], outcomes: Sequence[Outcome]) -> list[Scenario]:
    """Those that could cut a cycle that has been seen, or that lock or vouch for a pointer in question."""
    on_cycles = {key for outcome in outcomes for cycle in outcome.cycles for link in cycle.links for key in link.keys}
    written = {use.key for outcome in outcomes for use in outcome.uses if use.is_write and not use.is_private}
    doubted = {suspect.doubts.key for outcome in outcomes for suspect in outcome.suspects if suspect.doubts}
    asserting = world.reaching(lambda it: not doubted.isdisjoint(it.members), 0)
    cutting = world.reaching(lambda it: not on_cycles.isdisjoint(it.members), _FURTHEST_CALLER)
    locking = world.reaching(lambda it: it.synchronizes and not written.isdisjoint(it.members), 0)
    wanted = asserting | cutting | locking
    return [each for each in scenarios if not each.life_of and each.calls[0][0] in wanted]
