"""Closures, `std::function` and `bind`, and calling any of them."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.models.standard.wrappers import Box, fill
from sptrlint.simulation import threads
from sptrlint.simulation.closures import stored_closure
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import UNTYPED, Expiring, Null, Object, Result, object_in
from sptrlint.simulation.lvalues import materialize, require_alive, type_of, unwrapped
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, step_over
from sptrlint.simulation.unknowns import escape, load

_BINDER = Type("bind", Kind.BINDER, "bind")


def _invoke_bound(m: Machine, binder: Object, arguments: Sequence[Result], result: Type) -> Result:
    target, *bound = binder.fields.values()
    passed: list[Result] = []
    for each in bound:
        if not isinstance(each.value, str) or not each.value.startswith("\0"):
            is_nested = each.type.kind == Kind.BINDER and binder.value is None and each.value is None
            passed.append(m.invoke(each, arguments, UNKNOWN_TYPE) if is_nested else unwrapped(m, each))
        elif (number := int(each.value[1:])) <= len(arguments):
            passed.append(arguments[number - 1])
        else:
            passed.append(m.unknown(UNKNOWN_TYPE))
    orders = {"bind_front": [*passed, *arguments], "bind_back": [*arguments, *passed]}
    return m.invoke(target, orders.get(str(binder.value), passed), result)


def _bind(m: Machine, call: Call) -> Result | None:
    if not call.callee.scope and call.result.kind == Kind.SCALAR:
        return None  # the socket function
    binder = Object(_BINDER)
    binder.value = call.callee.name.removesuffix("_handler") if call.callee.name != "bind" else None
    for index, argument in enumerate(call.arguments):
        found = object_in(argument)
        is_placeholder = found is not None and found.key and found.name[:1] == "_" and found.name[1:].isdigit()
        part = materialize(m, UNKNOWN_TYPE, "\0" + found.name[1:] if found and is_placeholder else argument)
        binder.attach(str(index), part)
        part.key, part.name = "", "bound argument"
        if part.block is not None:
            m.log.stores.append(part)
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
        return m.invoke(target, call.arguments, call.result) if call.callee.name == "operator()" else target


class Binder(Closure):
    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        target.spent = True
        return _invoke_bound(m, target, arguments, result) if target.fields else None


class Function(Box):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **{name: Box.methods[name] for name in ("swap", "clear", "target", "valid")},
        "get_future": step_over,  # which shares the callable with a packaged_task
    }

    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        require_alive(m, target)
        if target.items == []:
            raise Stop(finished=False)
        held = target.items[0] if target.items else stored_closure(m, target)
        answer = None if held is None else m.invoke(held, arguments, result)
        if target.type.label == "packaged_task":
            escape(m, answer or 0)
            threads.signal(m)
        return answer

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

    def held_type(self, m: Machine, box: Object, source: Result) -> Type | None:
        return None if type_of(source).kind in UNTYPED else type_of(source)


def _is_null(value: object) -> bool:
    return value == 0 or isinstance(value, Null)


FUNCTIONS: dict[str, FunctionModel] = {
    **dict.fromkeys(("bind", "bind_front", "bind_back", "bind_front_handler"), _bind),
    "mem_fn": lambda _, call: call.arguments[0],
    "invoke": lambda m, call: m.invoke(call.arguments[0], call.arguments[1:], call.result) if call.arguments else None,
}
