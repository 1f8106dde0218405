"""The runs that can settle a latent fault: from the function's real callers, and from its class's constructor."""

from collections.abc import Iterator, Sequence

from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.planning.entries import few_instances
from sptrlint.planning.sequences import constructor_of, is_public_method
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.choices import Budget
from sptrlint.simulation.machine import World
from sptrlint.simulation.trials import Trial, call_of, sequence_of

_BUDGET = Budget(scenario_steps=3_000, callee_steps=2_000, paths=12, spare_steps=0)


def from_callers(world: World, function: Function, route: Sequence[Function]) -> list[Trial]:
    """`route` holds the functions from this one down to the fault. A stored callable's caller is not known."""
    facts = world.facts
    if facts.threads.deferral(function):
        return []
    callers = [each for each in few_instances(facts.calls.callers(function)) if all(each is not on for on in route)]
    aim = Aim(facts.program, {each.usr for each in route})
    return [call_of(world, caller, _BUDGET, aim) for caller in callers]


def from_constructor(world: World, function: Function, route: Sequence[Function]) -> Iterator[Trial]:
    """Calls it, or a public method of its class that calls it, on a new object: once, and then again."""
    facts, made = world.facts, world.facts.program.type(function.owner)
    record = facts.program.record(made.name, function.file) if function.traits & Trait.METHOD else None
    if record is None or (constructor := constructor_of(facts, record)) is None:
        return
    aim = Aim(facts.program, {each.usr for each in route})
    for method in [function] if is_public_method(function) else facts.calls.callers(function):
        if method.owner == function.owner and is_public_method(method):
            yield sequence_of(world, made, (constructor, method, method), _BUDGET, aim)
