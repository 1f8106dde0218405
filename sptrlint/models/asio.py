"""asio, standalone and Boost: who keeps a handler, when it runs, and what that orders.

A context keeps each handler until it has run, once. Posted and aborted handlers are ready, and run in order before any
that waits. Which of several waiting operations ends first is not known, so the others are left to code out of sight.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import threads
from sptrlint.simulation.coroutines import Coroutine
from sptrlint.simulation.deferral import defer, entrust
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.heap import Life, Object, Pointer, Result, Symbol, Value, object_in, target_of
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.lvalues import materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, exchange_contents, named
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.unknowns import anything, call_unknown, escape, load

_CONTEXTS = ("io_context", "io_service", "thread_pool")
_STRANDS = ("strand",)
_POSTING = ("post", "dispatch", "defer")
_CANCELLING = ("cancel", "close", "expires_after", "expires_at", "expires_from_now")
_HANDLERS = (Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION, Kind.FRAME)
_ABORTED = 125
_ABORTED_ANYWHERE = (_ABORTED, 89, 995)  # on Linux, macOS and Windows
_EXECUTOR = Type("asio::executor", Kind.LIBRARY, "asio::executor")
_AWAITABLE = Type("asio::awaitable", Kind.LIBRARY, "asio::awaitable")


@dataclass(eq=False)
class _Executor:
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


def _context_of(user: Object | None) -> Object | None:
    if user is None or user.type.kind != Kind.LIBRARY:
        return None
    return user if user.type.label in _CONTEXTS else target_of(user.value)


def _strand_of(user: Object) -> Object | None:
    if isinstance(user.state, _Executor):
        return user.state.strand
    return user if user.type.label in _STRANDS else None


def _operation(handler: Object) -> _Operation:
    assert isinstance(handler.state, _Operation)
    return handler.state


def _keep(m: Machine, keeper: Object, kept: Object) -> None:
    kept.parent, kept.name = keeper, ""
    keeper.items = [*(keeper.items or ()), kept]
    note_store(m, kept)


def _submit(m: Machine, user: Object | None, call: Call) -> Result | None:
    token = object_in(call.arguments[-1]) if call.arguments else None
    if user is None or user.type.kind != Kind.LIBRARY or token is None:
        return None
    source, context = None if call.callee.name in _POSTING else user, _context_of(user)
    for buffer in call.arguments[:-1] if source else ():
        if object_in(buffer) is not user:
            escape(m, buffer, inert=True)
    if token.type.label == "use_awaitable_t":
        awaitable = Object(_AWAITABLE)
        awaitable.state = user, source
        return m.temporary(awaitable)
    if token.type.kind not in _HANDLERS:
        return None
    if call.callee.name == "dispatch":
        if context is None or not context.exact or context.type.label == "thread_pool":
            return None  # it may or may not run at once
        if _is_running(m, context, _strand_of(user)):
            m.invoke(call.arguments[-1], (), UNKNOWN_TYPE)
            return 0
    bound = token.state.strand if isinstance(token.state, _Executor) else None
    _start(m, user, materialize(m, UNKNOWN_TYPE, call.arguments[-1]), source, bound)
    return anything(m, call.result)


def _is_running(m: Machine, context: Object, strand: Object | None) -> bool:
    """Whether this thread is inside the context's `run()`, with no other handler of the strand ahead."""
    is_held = any(each.mutex is strand for each in m.thread.locks)
    is_free = all(_operation(each).strand is not strand or _operation(each).has_run for each in context.items or ())
    return context in m.thread.loops and (strand is None or is_held or is_free)


def _start(m: Machine, user: Object, handler: Object, source: Object | None, bound: Object | None = None) -> None:
    context, strand = _context_of(user), bound or _strand_of(user)
    if context is not None and context.type.label == "thread_pool" and source is None:
        if handler.type.kind == Kind.FRAME:
            escape(m, handler)
        else:
            threads.spawn(m, handler, [], pool=strand or _strand_of(context) or m.site())
        return
    threads.signal(m, started := (handler, "start"))
    handler.state = operation = _Operation(source, strand, m.thread.acquired | {started})
    if source is not None:
        m.scheduler.operations.setdefault(source, []).append(handler)
    if context is not None:
        _keep(m, context, handler)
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
    return isinstance(context.state, _Executor) and context.state.is_stopped


def _complete(m: Machine, handler: Object) -> None:
    operation, thread, mark = _operation(handler), m.thread, len(m.temporaries)
    operation.has_run = True
    if m.scheduler.threads:
        thread.acquired |= operation.follows
    if operation.strand is not None:
        threads.lock(m, operation.strand)
    source = operation.source
    cannot_fail = source is not None and "timer" in source.type.label and source.exact and not source.escaped
    error = _ABORTED if operation.is_aborted else 0 if cannot_fail else Symbol()
    if isinstance(handler.value, Pointer) and isinstance(coroutine := handler.value.target.state, Coroutine):
        handler.items, coroutine.frame.parent = [], None
        coroutine.resume()
    else:
        m.invoke(handler, [error, Symbol()] if source else [], UNKNOWN_TYPE)
    m.destroy_down_to(m.temporaries, mark)
    if operation.strand is not None:
        threads.unlock(m, operation.strand)


def _next_handler(m: Machine, context: Object, *, waits: bool) -> Object | None:
    pending = [each for each in context.items or () if not _operation(each).has_run]
    if ready := next((each for each in pending if _operation(each).is_ready), None):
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
        stays = thread.started is not None and not _operation(handler).is_ready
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
    context.state = _Executor(_strand_of(context), is_stopped=call.callee.name == "stop")
    if not context.exact:
        m.scheduler.deferred.clear()
    return 0


def _join(m: Machine, _pool: Object, _call: Call) -> Result:
    threads.wait(m)
    return 0


def _abort(m: Machine, source: Object) -> None:
    for handler in m.scheduler.operations.pop(source, ()):
        _operation(handler).is_aborted = True


def _executor(m: Machine, user: Object, result: Type, *, is_new_strand: bool) -> Result:
    executor = Object(result if result.kind == Kind.LIBRARY else _EXECUTOR)
    context = _context_of(user)
    executor.value = None if context is None else Pointer(context)
    executor.state = _Executor(executor if is_new_strand else _strand_of(user))
    executor.name = "strand"
    return m.temporary(executor)


def _bind_to(m: Machine, user: Object | None, handler: Result) -> Result | None:
    found = object_in(handler)
    if user is None or found is None or found.type.kind not in _HANDLERS or _strand_of(user) is None:
        return None
    bound = materialize(m, UNKNOWN_TYPE, handler)
    bound.state = _Executor(_strand_of(user))
    return m.temporary(bound)


_CONTEXT_METHODS: Mapping[str, MethodModel] = {
    **named("run run_one run_for run_until run_one_for run_one_until poll poll_one", _run),
    **named("stop restart reset", _stop),
    **named("join wait", _join),
    "stopped": lambda *_: Symbol(0, 1),
}


class Asio(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.exact, label = True, target.type.label
        given = object_in(arguments[0]) if arguments else None
        if label in _CONTEXTS:
            has_one_thread = label == "thread_pool" and len(arguments) == 1 and load(m, arguments[0]) == 1
            target.state = _Executor(target if has_one_thread else None)
        elif given is not None and given.type.kind == Kind.LIBRARY and not given.items:
            context = _context_of(given)
            target.value = None if context is None else Pointer(context)
            is_new_strand = label in _STRANDS and given.type.label not in _STRANDS
            target.state = _Executor(target if is_new_strand else _strand_of(given))
            if given.type.name == target.type.name and given in m.scheduler.operations:
                m.scheduler.operations[target] = m.scheduler.operations.pop(given)
        else:
            for argument in arguments:
                escape(m, argument)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        _abort(m, target)
        self.construct(m, target, [source])

    def destroy(self, m: Machine, target: Object) -> None:
        if target.type.label == "thread_pool":
            threads.wait(m)
        _abort(m, target)
        super().destroy(m, target)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        name = call.callee.name
        if name in ("set_verify_callback", "set_password_callback") and call.arguments:
            m.destroy_down_to(target.parts(), 0)
            target.items = []
            _keep(m, target, materialize(m, UNKNOWN_TYPE, call.arguments[0]))
            return 0
        if name.startswith("async_") or name in _POSTING:
            return _submit(m, target, call)
        if name in ("get_executor", "executor"):
            return _executor(m, target, call.result, is_new_strand=False)
        if name == "wrap" and call.arguments:
            return _bind_to(m, target, call.arguments[0])
        if target.type.label in _CONTEXTS:
            return _CONTEXT_METHODS[name](m, target, call) if name in _CONTEXT_METHODS else None
        if target.type.label in ("executor_work_guard", "work") and name == "reset":
            return 0
        if name in _CANCELLING and (call.arguments or not name.startswith("expires")):
            _abort(m, target)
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
        return _executor(m, m.thread.loops[-1], result, is_new_strand=False)

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        """A context that is stopped keeps its handlers. One that is ready, or cancelled, has most often run by then."""
        if keeper.type.label not in _CONTEXTS:
            return None
        members, source = m.facts.members, _operation(kept).source if kept.state else None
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
        coroutine.suspend(lambda: _start(m, user, _holding(waiter, coroutine), source))
        if _operation(waiter).is_aborted:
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


def _co_spawn(m: Machine, call: Call) -> Result | None:
    user, task, token = map(object_in, call.arguments) if len(call.arguments) == 3 else (None, None, None)
    is_awaited = token is not None and token.type.label == "use_awaitable_t"
    if user is None or task is None or user.type.kind != Kind.LIBRARY or is_awaited:
        return None
    maker = None
    if task.code and task.code.function and task.code.function.traits & Trait.COROUTINE:
        maker = materialize(m, UNKNOWN_TYPE, call.arguments[1])
        task = object_in(m.invoke(maker, (), _AWAITABLE))
    coroutine = task.items[0].state if task is not None and task.items else None
    if not isinstance(coroutine, Coroutine):
        return None if maker is None else call_unknown(m, call.callee, None, [maker, *call.arguments], call.result)
    if maker is not None:
        coroutine.keep(maker)  # so a lambda's captures last as long as its body
    escape(m, call.arguments[2])
    _start(m, user, _holding(_waiter(coroutine), coroutine), None)
    return anything(m, call.result)


class ErrorCode(Model):
    """Only what a handler is given is known."""

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        is_test = call.callee.name in ("operator bool", "failed")
        return int(target.value != 0) if is_test and isinstance(target.value, int) else None

    def equals(self, m: Machine, target: Object, other: Result) -> Value | None:
        mine, theirs = target.value, load(m, other)
        if mine not in (0, _ABORTED) or not isinstance(theirs, int):
            return None
        return int(theirs in _ABORTED_ANYWHERE if mine else theirs == 0)


def _first(call: Call) -> Object | None:
    return object_in(call.arguments[0]) if call.arguments else None


def _make_strand(m: Machine, call: Call) -> Result | None:
    return _executor(m, user, call.result, is_new_strand=True) if (user := _first(call)) else None


_NAMESPACES = ("asio", "boost::asio")
_OPERATIONS = ("async_read", "async_write", "async_read_until", "async_read_at", "async_write_at", "async_connect")
LIBRARY = Library(
    class_models={
        **dict.fromkeys((f"{each}::awaitable" for each in _NAMESPACES), Awaitable()),
        **dict.fromkeys(("std::error_code", "boost::system::error_code"), ErrorCode()),
    },
    namespaces=dict.fromkeys((f"{each}::" for each in _NAMESPACES), Asio()),
    folder="asio",
    scopes=_NAMESPACES,
    functions={
        **dict.fromkeys(
            _POSTING + _OPERATIONS, lambda m, call: _submit(m, _first(call), call) if call.arguments[1:] else None
        ),
        "make_strand": _make_strand,
        "make_work_guard": lambda m, call: anything(m, call.result),
        "bind_executor": lambda m, call: _bind_to(m, _first(call), call.arguments[-1]) if call.arguments else None,
        "co_spawn": _co_spawn,
    },
)
