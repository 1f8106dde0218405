"""Aims a run at the code that could free what its function is using.

`order->start(*this); return order->refused;` goes wrong only if `start()`, in one case of many, clears the list that
owns the order. The facts say which callees empty a member that the function uses, so the run can go straight there.
"""

from collections.abc import Iterator

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function
from sptrlint.ir.types import OWNERS, Kind, Type
from sptrlint.simulation.aims import Aim

_FURTHEST_EMPTIER = 5  # calls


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


def _owns(facts: Facts, held: Type) -> bool:
    is_wrapper = held.kind not in (Kind.WEAK, Kind.POINTER, Kind.REFERENCE, Kind.RECORD)
    return held.kind in OWNERS or (is_wrapper and any(_owns(facts, facts.program.type(it)) for it in held.arguments))
