"""`span` and `string_view`, which borrow the object that they are made from."""

from collections.abc import Sequence

from sptrlint.ir.types import CONTAINERS, Kind, Type
from sptrlint.simulation.heap import Expiring, Object, Pointer, Result, Symbol, object_in, target_of
from sptrlint.simulation.lvalues import require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, Model
from sptrlint.simulation.unknowns import anything, escape, load

_OWN_WORDS = frozenset({"size", "length", "empty", "size_bytes", "data", "begin", "end", "cbegin", "cend"})
"""Methods that read no element."""
_NARROWING = frozenset({"substr", "subspan", "first", "last", "remove_prefix", "remove_suffix"})
_WHOLE = "whole"


def _borrowed(m: Machine, view: Object) -> Object | None:
    if (found := target_of(view.value)) is not None:
        require_alive(m, found)
    return found


class View(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        target.value = target.state = None
        if source is not None and source.type.kind == Kind.VIEW:
            target.value, target.state = source.value, source.state
        elif source is not None and not source.is_value:
            is_temporary = isinstance(arguments[0], Expiring) and arguments[0].fresh
            target.value, target.state = (None, None) if is_temporary else (Pointer(source), _WHOLE)
        elif arguments and isinstance(value := load(m, arguments[0]), (Pointer, str)):
            target.value = value if len(arguments) == 1 or isinstance(value, Pointer) else None

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.construct(m, target, [source])

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        name, borrowed = call.callee.name, target_of(target.value)
        if name in _NARROWING:
            part = m.temporary(Object(target.type)).object if call.result.kind == Kind.VIEW else target
            part.value, part.state = Pointer(borrowed) if borrowed else None, None
            return part
        if name not in _OWN_WORDS:
            _borrowed(m, target)
        if borrowed is not None and borrowed.type.kind in CONTAINERS:
            if target.state == _WHOLE and name in ("size", "empty", "front", "back", "begin", "end"):
                return m.call(call.callee, borrowed, (), call.result)
            escape(m, borrowed)
        if call.result.kind == Kind.SCALAR and not call.arguments:
            return m.constraints.results.setdefault((name, load(m, target)), Symbol())
        return anything(m, call.result) if name != "swap" else None

    def forget(self, m: Machine, target: Object) -> None:
        target.value = None

    def index(self, m: Machine, target: Object, key: Result, seen_as: Type) -> Object:
        whole = self.elements(m, target)
        return m.unknown(seen_as) if whole is target else m.libraries.model_of(whole.type).index(m, whole, key, seen_as)

    def elements(self, m: Machine, target: Object) -> Object:
        borrowed = _borrowed(m, target)
        if borrowed is None or borrowed.type.kind not in CONTAINERS:
            return target
        if target.state != _WHOLE:
            escape(m, borrowed)
        return borrowed if target.state == _WHOLE else target
