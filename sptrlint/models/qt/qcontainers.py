"""Qt's containers. Those with keys have iterators of their own kind, which are not followed."""

from collections.abc import Mapping
from typing import ClassVar

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.models.standard.containers import Container
from sptrlint.simulation.heap import (
    Braces,
    ContainerIterator,
    Emptiness,
    Expiring,
    Null,
    Object,
    Result,
    Symbol,
    object_in,
)
from sptrlint.simulation.lvalues import component, materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, also_named, named, step_over
from sptrlint.simulation.unknowns import load

_STANDARD = Container.methods
_COMMON = {
    **{name: _STANDARD[name] for name in ("size", "empty", "clear", "reserve", "swap")},
    **also_named(_STANDARD, empty="isEmpty", size="length"),
    "count": lambda m, container, call: (step_over if call.arguments else _STANDARD["size"])(m, container, call),
    **named("keys values indexOf constBegin constEnd constFind", step_over),
}


def _as(m: Machine, container: Object, name: str, *arguments: Result) -> Result:
    return _STANDARD[name](m, container, Call(Callee(name), arguments, UNKNOWN_TYPE)) or 0


def _returned(m: Machine, container: Object, source: Result) -> Result:
    made = materialize(m, m.argument_type(container.type, container.type.kind == Kind.MAP), source)
    return load(m, made) if made.is_value else m.temporary(made)


def _append(m: Machine, sequence: Object, call: Call) -> Result | None:
    given = object_in(call.arguments[0]) if len(call.arguments) == 1 else sequence
    if given is not None and given.type.key == sequence.type.key:
        return step_over(m, sequence, call)
    _as(m, sequence, "push_front" if call.callee.name == "prepend" else "push_back", *call.arguments)
    return sequence


def _take_end(m: Machine, sequence: Object, call: Call) -> Result:
    end = "front" if call.callee.name in ("takeFirst", "dequeue") else "back"
    element = object_in(_as(m, sequence, end))
    taken = _returned(m, sequence, Expiring(element) if element else Symbol())
    _as(m, sequence, f"pop_{end}")
    return taken


class Sequence(Container):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **_COMMON,
        **{name: _STANDARD[name] for name in ("begin", "end", "cbegin", "cend", "front", "back", "at", "erase")},
        **{name: _STANDARD[name] for name in ("pop_back", "pop_front", "push_front")},
        **also_named(_STANDARD, front="first head", back="last top", pop_front="removeFirst", pop_back="removeLast"),
        **named("append prepend push_back push enqueue operator<<", _append),
        **named("takeFirst takeLast dequeue pop", _take_end),
        **named("contains value insert", step_over),
    }


def _value(m: Machine, table: Object, call: Call) -> Result | None:
    if len(call.arguments) != 1:
        return step_over(m, table, call)
    position = _as(m, table, "find", *call.arguments)
    element = position.element if isinstance(position, ContainerIterator) else None
    if element is None:
        absent = _returned(m, table, Braces([]))
        if (pointer := object_in(absent)) and isinstance(pointer.value, Null):
            pointer.value.reason = Emptiness.ABSENT
        return absent
    value = _returned(m, table, component(m, element, 1))
    if call.callee.name == "take":
        _as(m, table, "erase", position)
    return value


def _insert(m: Machine, table: Object, call: Call) -> Result | None:
    if len(call.arguments) != 2:
        return None
    _as(m, table, "insert_or_assign", *call.arguments)
    return Symbol()


class Table(Container):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **_COMMON,
        **also_named(_STANDARD, erase="remove"),
        **named("value take", _value),
        **named("find end", step_over),
        "contains": _STANDARD["contains"],
        "insert": _insert,
    }

    def visited(self, m: Machine, element: Object) -> Object:
        return component(m, element, 1)


KINDS = {
    **dict.fromkeys(("QList", "QVector", "QQueue", "QStack", "QVarLengthArray"), Kind.SEQUENCE),
    **dict.fromkeys(("QMap", "QHash"), Kind.MAP),
}
MODELS: dict[str, Model] = {name: Table() if kind == Kind.MAP else Sequence() for name, kind in KINDS.items()}
