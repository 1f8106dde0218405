"""Contexts, executors, sockets and timers, and the error code that a handler is given."""

from collections.abc import Sequence

from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.models.asio.event_loop import (
    ABORTED,
    CONTEXT_METHODS,
    CONTEXTS,
    POSTING,
    STRANDS,
    Executor,
    abort,
    bind_to,
    context_of,
    executor_of,
    keep,
    operation_of,
    strand_of,
    submit,
)
from sptrlint.simulation import threads
from sptrlint.simulation.coroutines import Coroutine
from sptrlint.simulation.heap import Object, Pointer, Result, Value, object_in
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, Model
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.unknowns import anything, escape, load

_CANCELLING = ("cancel", "close", "expires_after", "expires_at", "expires_from_now")
_ABORTED_ANYWHERE = (ABORTED, 89, 995)  # on Linux, macOS and Windows


class Asio(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.exact, label = True, target.type.label
        given = object_in(arguments[0]) if arguments else None
        if label in CONTEXTS:
            has_one_thread = label == "thread_pool" and len(arguments) == 1 and load(m, arguments[0]) == 1
            target.state = Executor(target if has_one_thread else None)
        elif given is not None and given.type.kind == Kind.LIBRARY and not given.items:
            context = context_of(given)
            target.value = None if context is None else Pointer(context)
            is_new_strand = label in STRANDS and given.type.label not in STRANDS
            target.state = Executor(target if is_new_strand else strand_of(given))
            if given.type.name == target.type.name and given in m.scheduler.operations:
                m.scheduler.operations[target] = m.scheduler.operations.pop(given)
        else:
            for argument in arguments:
                escape(m, argument)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        abort(m, target)
        self.construct(m, target, [source])

    def destroy(self, m: Machine, target: Object) -> None:
        if target.type.label == "thread_pool":
            threads.wait(m)
        abort(m, target)
        super().destroy(m, target)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        name = call.callee.name
        if name in ("set_verify_callback", "set_password_callback") and call.arguments:
            m.destroy_down_to(target.parts(), 0)
            target.items = []
            keep(m, target, materialize(m, UNKNOWN_TYPE, call.arguments[0]))
            return 0
        if name.startswith("async_") or name in POSTING:
            return submit(m, target, call)
        if name in ("get_executor", "executor"):
            return executor_of(m, target, call.result, is_new_strand=False)
        if name == "wrap" and call.arguments:
            return bind_to(m, target, call.arguments[0])
        if target.type.label in CONTEXTS:
            return CONTEXT_METHODS[name](m, target, call) if name in CONTEXT_METHODS else None
        if target.type.label in ("executor_work_guard", "work") and name == "reset":
            return 0
        if name in _CANCELLING and (call.arguments or not name.startswith("expires")):
            abort(m, target)
            for argument in call.arguments:
                escape(m, argument)
            return anything(m, call.result)
        return None

    def awaited(self, m: Machine, target: Object, coroutine: Coroutine | None, result: Type) -> Result | None:
        """`this_coro::executor` and its like answer at once."""
        if "::this_coro::" not in target.type.name:
            return None
        if target.type.label != "executor_t" or not m.thread.loops or m.thread.locks:
            return anything(m, result)
        return executor_of(m, m.thread.loops[-1], result, is_new_strand=False)

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        """A context that is stopped keeps its handlers. One that is ready, or cancelled, has most often run by then."""
        if keeper.type.label not in CONTEXTS:
            return None
        members, source = m.facts.members, operation_of(kept).source if kept.state else None
        stops = members.calls_on(_member_key(keeper), "stop")
        cancels = members.calls_on(_member_key(source), "cancel", "close")
        is_cancelled = any(
            all(each.function is not stop.function or each.at < stop.at for stop in stops) for each in cancels
        )
        if stops and source is not None and not is_cancelled:
            return None
        return Ground("an io_context drops each handler once it has run")


def _member_key(part: Object | None) -> str:
    """Of the member that it is, or that points to it."""
    if part is None:
        return ""
    pointer = part.via or (part.adopted.holder if part.adopted else None)
    return part.key or (pointer.key if pointer else "")


class ErrorCode(Model):
    """Only what a handler is given is known."""

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        is_test = call.callee.name in ("operator bool", "failed")
        return int(target.value != 0) if is_test and isinstance(target.value, int) else None

    def equals(self, m: Machine, target: Object, other: Result) -> Value | None:
        mine, theirs = target.value, load(m, other)
        if mine not in (0, ABORTED) or not isinstance(theirs, int):
            return None
        return int(theirs in _ABORTED_ANYWHERE if mine else theirs == 0)
