"""Sends a call to the model that knows it, or else to the program's own code.

An operation that a class's model does not know is stepped over, makes its object unknown, and is counted.
"""

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import ABSENT_CLASS, CONTAINERS, Kind
from sptrlint.simulation import dispatch, keeping, operators
from sptrlint.simulation.bases import library_part
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.construction import definition_of
from sptrlint.simulation.heap import Expiring, Object, Result
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, is_conversion
from sptrlint.simulation.unknowns import call_unknown

_LIBRARY, _CONST, _VIRTUAL = Trait.LIBRARY.value, Trait.CONST.value, Trait.VIRTUAL.value


def call(m: Machine, receiver: Object | None, made: Call) -> Result:
    callee = made.callee
    answer = keeping.by_vocabulary(m, receiver, made) if m.program.vocabulary.describes_functions else None
    if answer is None:
        answer = _call_function(m, made) if receiver is None else _call_method(m, receiver, made)
    if answer is None and definition_of(m, callee) is None:
        answer = keeping.by_signature(m, receiver, made)
    if answer is not None:
        return answer
    if receiver is None:
        return dispatch.call_function(m, *made)
    return dispatch.call_method(m, callee, receiver, made.arguments, made.result)


def _call_function(m: Machine, made: Call) -> Result | None:
    callee, this = made.callee, m.frame.this
    for function in m.libraries.functions(callee):
        if (answer := function(m, made)) is not None:
            return answer
    if callee.usr or callee.candidates:
        return None
    if callee.name in ("operator==", "operator!=") and len(made.arguments) == 2:
        is_equal = operators.equal_by_model(m, *made.arguments)
        return None if is_equal is None else compare(m, callee.name.removeprefix("operator"), is_equal, 1)
    may_be_method = this is not None and not callee.scope and (not callee.traits & _LIBRARY or _is_made_up(made))
    return _call_inherited(m, this, made) if this and may_be_method else None  # of a base whose header is absent


def _is_made_up(made: Call) -> bool:
    return made.result.name == ABSENT_CLASS


def _call_inherited(m: Machine, receiver: Object, made: Call) -> Result | None:
    callee = made.callee
    inherited = m.libraries.inherited.get(callee.name)
    if inherited and (callee.traits & _LIBRARY or not m.classes.methods(receiver.type, callee.name)):
        return inherited(m, receiver, made) or 0
    part = library_part(m, receiver) if receiver.type.kind in (Kind.RECORD, Kind.OPAQUE) else None
    if part is None or _is_programs(m, receiver, callee):
        return None
    return m.libraries.model_of(part.type).call(m, part, made)


def _is_programs(m: Machine, receiver: Object, callee: Callee) -> bool:
    """One that is declared and has no body, as a signal is, may be the library's to run."""
    if callee.usr:
        return bool(callee.traits & _VIRTUAL) or definition_of(m, callee) is not None
    methods = () if callee.traits & _LIBRARY else m.classes.methods(receiver.type, callee.name)
    return any(definition_of(m, each) for each in methods)


def _call_method(m: Machine, receiver: Object, made: Call) -> Result | None:
    callee, kind = made.callee, receiver.type.kind
    if (answer := _call_inherited(m, receiver, made)) is not None:
        return answer
    if made.result.kind == Kind.VIEW != kind and is_conversion(callee) and not callee.usr:
        return m.temporary(materialize(m, made.result, receiver))
    if kind in (Kind.RECORD, Kind.OPAQUE) or receiver.is_untyped:
        return None
    model = m.libraries.model_of(receiver.type)
    if (answer := model.call(m, receiver, made)) is not None or (answer := _operate(m, receiver, made)) is not None:
        return answer
    if receiver.type.name:
        m.log.unmodelled.add(f"{receiver.type.name}::{callee.name}")
    answer = call_unknown(m, callee, receiver, made.arguments, made.result)
    if not callee.traits & _CONST:
        model.forget(m, receiver)
    return answer


def _operate(m: Machine, receiver: Object, made: Call) -> Result | None:
    """The operators that a class inherits from one with no model, or that stand-ins for absent headers declare."""
    name, arguments = made.callee.name, made.arguments
    if name == "operator[]" and receiver.type.kind in CONTAINERS and len(arguments) == 1:
        return m.libraries.model_of(receiver.type).index(m, receiver, arguments[0], made.result)
    if name == "operator=" and len(arguments) == 1:
        m.assign(receiver, arguments[0])
        return receiver
    is_made_up = is_conversion(made.callee) and made.callee.scope == ABSENT_CLASS
    if is_made_up and made.result.kind == receiver.type.kind:
        return Expiring(receiver, fresh=True) if receiver in m.temporaries else receiver
    return None
