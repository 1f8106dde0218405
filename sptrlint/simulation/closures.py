"""Closures that were made out of sight."""

from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import REFERENCES, Kind, Type
from sptrlint.simulation.heap import Code, Object, Pointer
from sptrlint.simulation.lvalues import reference_to
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind

CLOSURE = Type("lambda", Kind.CLOSURE, "lambda")
_MOST_CANDIDATES = 2  # a member that is given more belongs to a class of general use, and any of them may be unrelated


def unknown_closure(m: Machine, function: Function, this: Object | None) -> Object:
    closure = m.unknown(CLOSURE)
    closure.code = Code(Callee("lambda"), function)
    for capture in m.program.body(function).captures:
        if capture.name == "this":
            owner = this or m.unknown(m.program.type(function.owner))
            part = Object(m.program.compose(Kind.POINTER, "", [owner.type]))
            part.value = Pointer(owner)
        else:
            declared = m.program.type(capture.type)
            seen_as = m.argument_type(declared) if declared.kind in REFERENCES else declared
            part = reference_to(m.unknown(seen_as, capture.name))
        closure.attach(f"{function.usr}::{capture.name}", part)
    m.outside.append(closure)
    return closure


def stored_closure(m: Machine, holder: Object) -> Object | None:
    """Supposes that an unknown callable member holds one of the lambdas that the program stores in it."""
    stored = m.facts.calls.stored_in.get(holder.member.key, [])
    if not 0 < len(stored) <= _MOST_CANDIDATES or not all(each.traits & Trait.LAMBDA for each in stored):
        return None
    name = f"`{holder.member.name}`"
    guess = m.guess([*(f"{name} holds {each.name}()" for each in stored), f"{name} holds code that is out of sight"])
    guess.kind = PremiseKind.CLASS
    if guess.answer == len(stored):
        return None
    function, whole = stored[guess.answer], holder.member.parent
    is_own = any(each.member == holder.member.key for _, each in m.facts.calls.handovers[function.usr])
    is_own = is_own and whole is not None and m.classes.derives(whole.type, m.program.type(function.owner))
    return unknown_closure(m, function, whole if is_own else None)
