"""Who keeps a handler, when it runs, and what that orders.

A context keeps each handler until it has run, once. Posted and aborted handlers are ready, and run in order before any
that waits. Which of several waiting operations ends first is not known, so the others are left to code out of sight.
"""

from collections.abc import Mapping
from dataclasses import dataclass

from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import threads
from sptrlint.simulation.coroutines import Coroutine
from sptrlint.simulation.deferral import defer, entrust
from sptrlint.simulation.heap import Life, Object, Pointer, Result, Symbol, object_in, target_of
from sptrlint.simulation.lvalues import materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, named
from sptrlint.simulation.unknowns import anything, escape

CONTEXTS = ("io_context", "io_service", "thread_pool")
STRANDS = ("strand",)
POSTING = ("post", "dispatch", "defer")
_HANDLERS = (Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION, Kind.FRAME)
ABORTED = 125
_EXECUTOR = Type("asio::executor", Kind.LIBRARY, "asio::executor")
AWAITABLE = Type("asio::awaitable", Kind.LIBRARY, "asio::awaitable")


@dataclass(eq=False)
class Executor:
    """The state of whatever can start work: a context, an executor, a strand, a socket or a timer."""

    strand: Object | None = None
    is_stopped: bool = False


@dataclass(eq=False)
class _Operation:
    """The state of a handler that has been handed over."""

    source: Object | None  # the socket or timer that it waits on
    strand: Object | None
    follows: frozenset[object]  # what happened before it was started
    is_aborted: bool = False
    has_run: bool = False

    @property
    def is_ready(self) -> bool:
        return self.source is None or self.is_aborted


def context_of(user: Object | None) -> Object | None:
    if user is None or user.type.kind != Kind.LIBRARY:
        return None
    return user if user.type.label in CONTEXTS else target_of(user.value)


def strand_of(user: Object) -> Object | None:
    if isinstance(user.state, Executor):
        return user.state.strand
    return user if user.type.label in STRANDS else None


def operation_of(handler: Object) -> _Operation:
    assert isinstance(handler.state, _Operation)
    return handler.state


def keep(m: Machine, keeper: Object, kept: Object) -> None:
    kept.parent, kept.name = keeper, ""
    keeper.items = [*(keeper.items or ()), kept]
    note_store(m, kept)


def submit(m: Machine, user: Object | None, call: Call) -> Result | None:
    token = object_in(call.arguments[-1]) if call.arguments else None
    if user is None or user.type.kind != Kind.LIBRARY or token is None:
        return None
    source, context = None if call.callee.name in POSTING else user, context_of(user)
    for buffer in call.arguments[:-1] if source else ():
        if object_in(buffer) is not user:
            escape(m, buffer, inert=True)
    if token.type.label == "use_awaitable_t":
        awaitable = Object(AWAITABLE)
        awaitable.state = user, source
        return m.temporary(awaitable)
    if token.type.kind not in _HANDLERS:
        return None
    if call.callee.name == "dispatch":
        if context is None or not context.exact or context.type.label == "thread_pool":
            return None  # it may or may not run at once
        if _is_running(m, context, strand_of(user)):
            m.invoke(call.arguments[-1], (), UNKNOWN_TYPE)
            return 0
    bound = token.state.strand if isinstance(token.state, Executor) else None
    start(m, user, materialize(m, UNKNOWN_TYPE, call.arguments[-1]), source, bound)
    return anything(m, call.result)


def _is_running(m: Machine, context: Object, strand: Object | None) -> bool:
    """Whether this thread is inside the context's `run()`, with no other handler of the strand ahead."""
    is_held = any(each.mutex is strand for each in m.thread.locks)
    is_free = all(operation_of(each).strand is not strand or operation_of(each).has_run for each in context.items or ())
    return context in m.thread.loops and (strand is None or is_held or is_free)


def start(m: Machine, user: Object, handler: Object, source: Object | None, bound: Object | None = None) -> None:
    context, strand = context_of(user), bound or strand_of(user)
    if context is not None and context.type.label == "thread_pool" and source is None:
        if handler.type.kind == Kind.FRAME:
            escape(m, handler)
        else:
            threads.spawn(m, handler, [], pool=strand or strand_of(context) or m.site())
        return
    threads.signal(m, started := (handler, "start"))
    handler.state = operation = _Operation(source, strand, m.thread.acquired | {started})
    if source is not None:
        m.scheduler.operations.setdefault(source, []).append(handler)
    if context is not None:
        keep(m, context, handler)
    if context is not None and context.exact and not context.escaped:
        return

    def run() -> None:
        if handler.life == Life.ALIVE and not operation.has_run and not (context and _is_stopped(context)):
            _complete(m, handler)

    entrust(m, handler)
    if context is None or not context.exact:
        text = "the loop goes on, and runs {subject}"
        defer(m, handler, run, text, "asio runs each handler once, even if its operation is cancelled")


def _is_stopped(context: Object) -> bool:
    return isinstance(context.state, Executor) and context.state.is_stopped


def _complete(m: Machine, handler: Object) -> None:
    operation, thread, mark = operation_of(handler), m.thread, len(m.temporaries)
    operation.has_run = True
    if m.scheduler.threads:
        thread.acquired |= operation.follows
    if operation.strand is not None:
        threads.lock(m, operation.strand)
    source = operation.source
    cannot_fail = source is not None and "timer" in source.type.label and source.exact and not source.escaped
    error = ABORTED if operation.is_aborted else 0 if cannot_fail else Symbol()
    if isinstance(handler.value, Pointer) and isinstance(coroutine := handler.value.target.state, Coroutine):
        handler.items, coroutine.frame.parent = [], None
        coroutine.resume()
    else:
        m.invoke(handler, [error, Symbol()] if source else [], UNKNOWN_TYPE)
    m.destroy_down_to(m.temporaries, mark)
    if operation.strand is not None:
        threads.unlock(m, operation.strand)


def _next_handler(m: Machine, context: Object, *, waits: bool) -> Object | None:
    pending = [each for each in context.items or () if not operation_of(each).has_run]
    if ready := next((each for each in pending if operation_of(each).is_ready), None):
        return ready
    for other in pending[waits:]:
        escape(m, other)
    return pending[0] if pending and waits else None


def _run(m: Machine, context: Object, call: Call) -> Result:
    name, thread = call.callee.name, m.thread
    waits, limit = name in ("run", "run_one"), 1 if "one" in name else m.budget.iterations // 2
    if not context.exact:
        threads.let_others_run(m)
    thread.loops += (context,)
    for _ in range(limit):
        if _is_stopped(context) and thread.started is None:
            break
        if (handler := _next_handler(m, context, waits=waits)) is None:
            break
        # In the background an operation ends at some time, and until then it is still waiting.
        stays = thread.started is not None and not operation_of(handler).is_ready
        context.items = [each for each in context.items or () if stays or each is not handler]
        _complete(m, handler)
        if not stays:
            m.destroy(handler)
        threads.run_tasks(m)  # another thread in this loop may take the next one
    else:
        if "one" not in name:
            escape(m, context)
    thread.loops = thread.loops[:-1]
    if m.scheduler.deferred:
        threads.let_others_run(m)
    return Symbol(low=0)


def _stop(m: Machine, context: Object, call: Call) -> Result:
    context.state = Executor(strand_of(context), is_stopped=call.callee.name == "stop")
    if not context.exact:
        m.scheduler.deferred.clear()
    return 0


def _join(m: Machine, _pool: Object, _call: Call) -> Result:
    threads.wait(m)
    return 0


def abort(m: Machine, source: Object) -> None:
    for handler in m.scheduler.operations.pop(source, ()):
        operation_of(handler).is_aborted = True


def executor_of(m: Machine, user: Object, result: Type, *, is_new_strand: bool) -> Result:
    executor = Object(result if result.kind == Kind.LIBRARY else _EXECUTOR)
    context = context_of(user)
    executor.value = None if context is None else Pointer(context)
    executor.state = Executor(executor if is_new_strand else strand_of(user))
    executor.name = "strand"
    return m.temporary(executor)


def bind_to(m: Machine, user: Object | None, handler: Result) -> Result | None:
    found = object_in(handler)
    if user is None or found is None or found.type.kind not in _HANDLERS or strand_of(user) is None:
        return None
    bound = materialize(m, UNKNOWN_TYPE, handler)
    bound.state = Executor(strand_of(user))
    return m.temporary(bound)


CONTEXT_METHODS: Mapping[str, MethodModel] = {
    **named("run run_one run_for run_until run_one_for run_one_until poll poll_one", _run),
    **named("stop restart reset", _stop),
    **named("join wait", _join),
    "stopped": lambda *_: Symbol(0, 1),
}
