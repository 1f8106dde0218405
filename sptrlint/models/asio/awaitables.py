"""`awaitable` and `co_spawn`. A frame belongs to its task, and then to whichever handler is to resume it."""

from collections.abc import Sequence

from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.models.asio.event_loop import AWAITABLE, operation_of, start
from sptrlint.simulation.coroutines import Coroutine
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.heap import Object, Pointer, Result, object_in
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, Model, exchange_contents
from sptrlint.simulation.unknowns import anything, call_unknown, escape


class Awaitable(Model):
    """Holds a frame that has not started, or stands for an operation that starts when it is awaited."""

    is_lazy_task = True

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        if arguments and (source := object_in(arguments[0])) is not None:
            exchange_contents(target, source)

    def forget(self, m: Machine, target: Object) -> None:
        target.items = None

    def awaited(self, m: Machine, target: Object, coroutine: Coroutine | None, result: Type) -> Result | None:
        if coroutine is None or not isinstance(target.state, tuple):
            return None
        user, source = target.state
        waiter = _waiter(coroutine)
        coroutine.suspend(lambda: start(m, user, _holding(waiter, coroutine), source))
        if operation_of(waiter).is_aborted:
            raise Thrown("")
        return anything(m, result)


def _waiter(coroutine: Coroutine) -> Object:
    """The handler that resumes a coroutine."""
    waiter = Object(coroutine.frame.type)
    waiter.value = Pointer(coroutine.frame)
    return waiter


def _holding(waiter: Object, coroutine: Coroutine) -> Object:
    """The frame belongs to whichever handler is to resume it."""
    if (former := coroutine.frame.parent) is not None:
        former.items = []
    waiter.items, coroutine.frame.parent = [coroutine.frame], waiter
    return waiter


def co_spawn(m: Machine, call: Call) -> Result | None:
    user, task, token = map(object_in, call.arguments) if len(call.arguments) == 3 else (None, None, None)
    is_awaited = token is not None and token.type.label == "use_awaitable_t"
    if user is None or task is None or user.type.kind != Kind.LIBRARY or is_awaited:
        return None
    maker = None
    if task.code and task.code.function and task.code.function.traits & Trait.COROUTINE:
        maker = materialize(m, UNKNOWN_TYPE, call.arguments[1])
        task = object_in(m.invoke(maker, (), AWAITABLE))
    coroutine = task.items[0].state if task is not None and task.items else None
    if not isinstance(coroutine, Coroutine):
        return None if maker is None else call_unknown(m, call.callee, None, [maker, *call.arguments], call.result)
    if maker is not None:
        coroutine.keep(maker)  # so a lambda's captures last as long as its body
    escape(m, call.arguments[2])
    start(m, user, _holding(_waiter(coroutine), coroutine), None)
    return anything(m, call.result)
