"""Who keeps an asio handler: the `io_context` until it has run, or the stream itself for a stored callback."""

from collections.abc import Sequence

from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.simulation import threads
from sptrlint.simulation.heap import Life, Object, Pointer, Result, Symbol, object_in, target_of
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.lvalues import materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, Model
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.unknowns import anything, escape

_CONTEXTS = ("io_context", "io_service", "thread_pool")
_POSTING = ("post", "dispatch", "defer")
_HANDLERS = (Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION)
_ABORTED = 125  # any error code other than success


def _context_of(user: Object | None) -> Object | None:
    if user is None or user.type.kind != Kind.LIBRARY:
        return None
    return user if user.type.label in _CONTEXTS else target_of(user.value)


def _keep(m: Machine, keeper: Object, handler: Result, source: Object | None) -> Object:
    kept = materialize(m, UNKNOWN_TYPE, handler)
    kept.parent, kept.name, kept.via = keeper, "", source
    keeper.items = [*(keeper.items or ()), kept]
    note_store(m, kept)
    return kept


def _submit(m: Machine, user: Object | None, call: Call) -> Result | None:
    context = _context_of(user)
    handler = object_in(call.arguments[-1]) if call.arguments else None
    if user is None or context is None or handler is None or handler.type.kind not in _HANDLERS:
        return None
    if context.type.label == "thread_pool" and user is context:
        threads.spawn(m, materialize(m, UNKNOWN_TYPE, call.arguments[-1]), [], pool=call)
    else:
        kept = _keep(m, context, call.arguments[-1], None if call.callee.name in _POSTING else user)
        if not context.exact or context.escaped:
            escape(m, kept)
    return anything(m, call.result)


def _run(m: Machine, context: Object) -> Result:
    if m.thread.started is not None:
        # In the background each handler runs at some time, and until then it is still waiting.
        for waiting in context.parts():
            m.invoke(waiting, [Symbol(), Symbol()], UNKNOWN_TYPE)
        return Symbol()
    for _ in range(m.budget.iterations // 2):
        if not context.items:
            return Symbol()
        handler = context.items.pop(0)
        is_cancelled = handler.via is not None and handler.via.life == Life.DEAD
        m.invoke(handler, [_ABORTED if is_cancelled else Symbol(), Symbol()], UNKNOWN_TYPE)
        m.destroy(handler)
    escape(m, context)
    return Symbol()


class Asio(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.exact = True
        context = _context_of(object_in(arguments[0])) if arguments else None
        if context is not None:
            target.value = Pointer(context)
        else:
            for argument in arguments:
                escape(m, argument)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        name = call.callee.name
        if name.startswith("set_") and name.endswith("_callback") and call.arguments:
            m.destroy_down_to(target.parts(), 0)
            target.items = []
            _keep(m, target, call.arguments[0], None)
            return 0
        if name.startswith("async_") or name in _POSTING:
            return _submit(m, target, call)
        if name == "get_executor" and (context := _context_of(target)):
            executor = Object(call.result)
            executor.value = Pointer(context)
            return executor
        if target.type.label not in _CONTEXTS:
            return None
        if name == "stop":
            return 0
        if name in ("join", "wait"):
            threads.wait(m)
            return 0
        if name.startswith(("run", "poll")):
            return _run(m, target)
        return None

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        """A context that is stopped keeps its handlers. One that is ready, or cancelled, has most often run by then."""
        if keeper.type.label not in _CONTEXTS:
            return None
        members = m.facts.members
        stops = members.calls_on(_member_key(keeper), "stop")
        cancels = members.calls_on(_member_key(kept.via), "cancel", "close")
        is_cancelled = any(
            all(each.function is not stop.function or each.at < stop.at for stop in stops) for each in cancels
        )
        if stops and kept.via is not None and not is_cancelled:
            return None
        return Ground("an io_context drops each handler once it has run")


def _member_key(part: Object | None) -> str:
    """Of the member that it is, or that points to it."""
    if part is None:
        return ""
    pointer = part.via or (part.adopted.holder if part.adopted else None)
    return part.key or (pointer.key if pointer else "")


def _submit_through_argument(m: Machine, call: Call) -> Result | None:
    return _submit(m, object_in(call.arguments[0]), call) if len(call.arguments) > 1 else None


_OPERATIONS = ("async_read", "async_write", "async_read_until", "async_connect")
LIBRARY = Library(
    namespaces=dict.fromkeys(("asio::", "boost::asio::"), Asio()),
    folder="asio",
    scopes=("asio", "boost"),
    functions=dict.fromkeys(_POSTING + _OPERATIONS, _submit_through_argument),
)
