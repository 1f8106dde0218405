"""Closures, `std::function` and `bind`, and calling any of them."""

from collections.abc import Sequence

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.frames import can_enter, run
from sptrlint.simulation.heap import Code, Expiring, Null, Object, Result, object_in
from sptrlint.simulation.history import Stop
from sptrlint.simulation.library import smart_pointers
from sptrlint.simulation.library.model import Call, FunctionModel, Model
from sptrlint.simulation.library.wrappers import Box, fill, unwrapped
from sptrlint.simulation.lvalues import follow, materialize, note_cut, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import call_unknown, escape, load

_BINDER = Type("bind", Kind.BINDER, "bind")
_CALL_OPERATOR = Callee("operator()", traits=Trait.VIRTUAL.value)
_CALLBACK = Callee("a callback")


def invoke(m: Machine, target: Result, arguments: Sequence[Result], result: Type) -> Result:
    found = object_in(target)
    kind = Kind.SCALAR if found is None else found.type.kind
    if found is not None and kind == Kind.FUNCTION:
        require_alive(m, found)
        if found.items == []:
            raise Stop(finished=False)
        if found.items:
            return invoke(m, found.items[0], arguments, result)
    elif found is not None and kind == Kind.CLOSURE and found.code and (function := found.code.function):
        found.spent = True
        if can_enter(m, function):
            return run(m, function, None, arguments, closure=found)
        escape(m, found, inert=not m.world.is_near_ownership(function), taken=False)
    elif found is not None and kind == Kind.BINDER and found.fields:
        found.spent = True
        return _invoke_bound(m, found, arguments, result)
    elif found is not None and kind == Kind.REFERENCE_WRAPPER:
        return invoke(m, unwrapped(m, found), arguments, result)
    elif found is not None and kind == Kind.RECORD:
        return m.call(_CALL_OPERATOR, found, arguments, result)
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
        return smart_pointers.dereference(m, found, UNKNOWN_TYPE)
    if found is not None and not found.is_value and not found.is_untyped:
        return unwrapped(m, found)
    return follow(m, load(m, given), UNKNOWN_TYPE)


def _invoke_bound(m: Machine, binder: Object, arguments: Sequence[Result], result: Type) -> Result:
    target, *bound = binder.fields.values()
    passed: list[Result] = []
    for each in bound:
        if not isinstance(each.value, str) or not each.value.startswith("\0"):
            passed.append(unwrapped(m, each))
        elif (number := int(each.value[1:])) <= len(arguments):
            passed.append(arguments[number - 1])
        else:
            passed.append(m.unknown(UNKNOWN_TYPE))
    return invoke(m, target, [*passed, *arguments] if binder.value == "front" else passed, result)


def _bind(m: Machine, call: Call) -> Result | None:
    if not call.callee.scope and call.result.kind == Kind.SCALAR:
        return None  # the socket function
    binder = Object(_BINDER)
    binder.value = "front" if call.callee.name != "bind" else None
    for index, argument in enumerate(call.arguments):
        found = object_in(argument)
        is_placeholder = found is not None and found.key and found.name[:1] == "_" and found.name[1:].isdigit()
        part = materialize(m, UNKNOWN_TYPE, "\0" + found.name[1:] if found and is_placeholder else argument)
        binder.attach(str(index), part)
        part.key, part.name = "", "bound argument"
        if part.block is not None:
            m.stores.append(part)
    return m.temporary(binder)


class Closure(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if source is None:
            return
        target.code, target.value, target.exact = source.code, source.value, True
        for key, part in list(source.fields.items()):
            if part.type.kind == Kind.REFERENCE:
                copy = Object(part.type)
                copy.value = part.value
            else:
                copy = materialize(m, part.type, Expiring(part) if isinstance(arguments[0], Expiring) else part)
            target.attach(key, copy)
            copy.key, copy.name, copy.stored = part.key, part.name, part.stored

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        return invoke(m, target, call.arguments, call.result) if call.callee.name == "operator()" else target


class Function(Box):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        is_null = arguments and (source is None or source.is_value) and _is_null(load(m, arguments[0]))
        super().construct(m, target, () if is_null else arguments)

    def copy(self, m: Machine, target: Object, source: Object, *, moves: bool) -> None:
        if not moves:
            super().copy(m, target, source, moves=False)
            return
        target.items, target.value = source.items, source.value
        for item in target.parts():
            item.parent = target
        fill(source, None)
        note_cut(m, source)

    def held_type(self, m: Machine, box: Object, source: Result) -> Type:
        return type_of(source)


def _is_null(value: object) -> bool:
    return value == 0 or isinstance(value, Null)


FUNCTIONS: dict[str, FunctionModel] = {
    "bind": _bind,
    "bind_front": _bind,
    "bind_front_handler": _bind,
    "mem_fn": lambda _, call: call.arguments[0],
    "invoke": lambda m, call: invoke(m, call.arguments[0], call.arguments[1:], call.result) if call.arguments else None,
}
