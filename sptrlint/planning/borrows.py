"""Aims a run at the code that could free what its function is using.

`order->start(*this); return order->refused;` goes wrong only if `start()`, in one case of many, clears the list that
owns the order. The facts say which callees empty a member that the function uses, so the run can go straight there.
"""

from collections.abc import Iterator

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import OWNERS, Kind, Type
from sptrlint.simulation.aims import Aim

_FURTHEST_EMPTIER = 5  # calls
_METHOD, _SPECIAL = Trait.METHOD.value, (Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.IMPLICIT | Trait.LAMBDA).value


def borrow_aims(facts: Facts, function: Function) -> Iterator[Aim]:
    """One for each owning member that it uses and that a callee can empty."""
    if not function.summary.handles(Kind.POINTER, Kind.REFERENCE, Kind.RECORD):
        return
    callees = {each.usr for each in facts.calls.callees(function)}
    for key in function.summary.members:
        if key in facts.members.fields and _owns(facts, facts.program.type(facts.members.fields[key][1].type)):
            leading = facts.effects.emptying(key, _FURTHEST_EMPTIER)
            if not callees.isdisjoint(leading):
                yield Aim(facts.program, leading, {key}, only_changes=True)


def self_destruction_aims(facts: Facts, function: Function) -> Iterator[Aim]:
    """One for each member that can be the only owner of a method's object, and that a callee can empty."""
    for key in members_that_free(facts, function):
        yield Aim(
            facts.program, facts.effects.emptying(key, _FURTHEST_EMPTIER), {key}, only_changes=True, owns_this=True
        )


def members_that_free(facts: Facts, function: Function) -> Iterator[str]:
    if function.traits & (_METHOD | _SPECIAL) != _METHOD or not function.summary.calls:
        return
    lineage = facts.classes_near(function.file).lineage(facts.program.type(function.owner))
    for key in (key for each in lineage for key in facts.members.sole_owners_of(each.type)):
        is_others = all(facts.members.fields[key][0].key != each.record.key for each in lineage)
        if is_others and function.usr in facts.effects.emptying(key, _FURTHEST_EMPTIER):
            yield key


def _owns(facts: Facts, held: Type) -> bool:
    is_wrapper = held.kind not in (Kind.WEAK, Kind.POINTER, Kind.REFERENCE, Kind.RECORD)
    return held.kind in OWNERS or (is_wrapper and any(_owns(facts, facts.program.type(it)) for it in held.arguments))
