"""`coroutine_handle`, which points at a frame and does not own it, and the two trivial awaitables."""

from collections.abc import Iterable, Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.coroutines import Coroutine, coroutine_of
from sptrlint.simulation.heap import Object, Pointer, Result, Value, object_in
from sptrlint.simulation.history import Act
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, is_conversion, named
from sptrlint.simulation.unknowns import load

HANDLE = Type("std::coroutine_handle", Kind.LIBRARY, "std::coroutine_handle")


def _destroy(m: Machine, handle: Object, _call: Call) -> Result | None:
    if (coroutine := coroutine_of(handle)) is None:
        return None
    coroutine.destroy()
    return 0


def _assign(m: Machine, handle: Object, call: Call) -> Result:
    m.assign(handle, call.arguments[0])
    return handle


class Handle(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("resume operator()", lambda m, handle, call: m.invoke(handle, (), call.result)),
        "destroy": _destroy,
        "done": lambda _, handle, __: int(found.is_done) if (found := coroutine_of(handle)) else None,
        "promise": lambda _, handle, __: found.promise if (found := coroutine_of(handle)) else None,
        "address": lambda m, handle, _: load(m, handle),
        "operator=": _assign,
        "operator bool": lambda m, handle, _: compare(m, "!=", load(m, handle), 0),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.value = load(m, arguments[0]) if arguments else 0
        if (coroutine := coroutine_of(target)) is not None:
            target.stored = m.record(Act.OTHER, "", target, coroutine.frame)
            m.log.stores.append(target)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.construct(m, target, [source])
        if (coroutine := coroutine_of(target)) is not None:
            target.stored = m.record(Act.STORE, "{subject} is stored in {holder}", target, coroutine.frame)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        is_erasure = is_conversion(call.callee) and call.result.name == HANDLE.name
        return target if is_erasure else super().call(m, target, call)

    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        if (coroutine := coroutine_of(target)) is None:
            return None
        coroutine.resume()
        return 0

    def equals(self, m: Machine, target: Object, other: Result) -> Value | None:
        return compare(m, "==", load(m, target), load(m, other))

    def owned(self, m: Machine, target: Object) -> Iterable[Object]:
        """A member that its class's destructor destroys owns the frame."""
        coroutine, sites = coroutine_of(target), m.facts.members.calls_on(target.key, "destroy")
        is_owner = any(each.function.traits & Trait.DESTRUCTOR for each in sites)
        return [coroutine.frame] if coroutine and is_owner else []


class SuspendNever(Model):
    def awaited(self, m: Machine, target: Object, coroutine: Coroutine | None, result: Type) -> Result | None:
        return 0


class SuspendAlways(Model):
    def awaited(self, m: Machine, target: Object, coroutine: Coroutine | None, result: Type) -> Result | None:
        if coroutine is None:
            return None
        coroutine.suspend()
        return 0


def _handle_to(m: Machine, value: Value) -> Result:
    handle = Object(HANDLE)
    m.construct(handle, [value])
    return m.temporary(handle)


def _from_promise(m: Machine, call: Call) -> Result | None:
    promise = object_in(call.arguments[0]) if call.arguments else None
    frame = promise.parent if promise is not None else None
    return _handle_to(m, Pointer(frame)) if frame is not None and frame.type.kind == Kind.FRAME else None


MODELS = {HANDLE.name: Handle(), "std::suspend_never": SuspendNever(), "std::suspend_always": SuspendAlways()}
FUNCTIONS: dict[str, FunctionModel] = {
    "from_promise": _from_promise,
    "from_address": lambda m, call: _handle_to(m, load(m, call.arguments[0])) if call.arguments else None,
}
