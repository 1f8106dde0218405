"""Calls anything that can be called."""

from collections.abc import Sequence

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.frames import can_enter, run
from sptrlint.simulation.heap import Code, Object, Result, object_in
from sptrlint.simulation.lvalues import follow, require_alive, unwrapped
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import call_unknown, escape, load

_CALL_OPERATOR = Callee("operator()", traits=Trait.VIRTUAL.value)
_CALLBACK = Callee("a callback", traits=Trait.VIRTUAL.value)


def invoke(m: Machine, target: Result, arguments: Sequence[Result], result: Type) -> Result:
    found = object_in(target)
    if found is not None and found.type.kind == Kind.CLOSURE and found.code and (function := found.code.function):
        found.spent = True
        if can_enter(m, function):
            return run(m, function, None, arguments, closure=found)
        escape(m, found, inert=not m.facts.effects.is_near_ownership(function), taken=False)
    elif found is not None and found.type.kind == Kind.RECORD:
        return m.call(_CALL_OPERATOR, found, arguments, result)
    elif found and (answer := m.libraries.model_of(found.type).invoke(m, found, arguments, result)) is not None:
        return answer
    elif isinstance(code := load(m, target), Code):
        if not code.callee.traits & Trait.METHOD.value or not arguments:
            return m.call(code.callee, None, arguments, result)
        receiver = _receiver(m, arguments[0])
        require_alive(m, receiver)
        return m.call(code.callee, receiver, arguments[1:], result)
    return call_unknown(m, _CALLBACK, None, arguments, result)


def _receiver(m: Machine, given: Result) -> Object:
    found = object_in(given)
    if found is not None and found.type.kind in SMART_POINTERS:
        return m.libraries.model_of(found.type).dereference(m, found, UNKNOWN_TYPE) or found
    if found is not None and not found.is_value and not found.is_untyped:
        return unwrapped(m, found)
    return follow(m, load(m, given), UNKNOWN_TYPE)
