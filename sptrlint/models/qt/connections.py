"""A connection keeps its callable for as long as its sender and its context live, and a signal calls it."""

from dataclasses import dataclass

from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import UNKNOWN_TYPE
from sptrlint.models.qt.family import kin, part_behind
from sptrlint.simulation import keeping
from sptrlint.simulation.bases import complete_object
from sptrlint.simulation.deferral import defer, entrust
from sptrlint.simulation.heap import Code, Life, Object, Pointer, Result, object_in
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.reachability import owned_by
from sptrlint.simulation.unknowns import anything, escape, load

_CUTTING = ("disconnect", "deleteLater")
_AT_ONCE = (0, 1)  # Qt::AutoConnection and Qt::DirectConnection
_QUEUED = (2, 3)


@dataclass(eq=False)
class Connection:
    """The state of a slot."""

    signal: str
    context: Object | None
    is_direct: bool


def connect(m: Machine, call: Call) -> Result | None:
    if len(call.arguments) < 3 or call.callee.scope not in ("", "QObject"):
        return None
    sender, signal, rest = part_behind(m, call.arguments[0]), load(m, call.arguments[1]), call.arguments[2:]
    context = part_behind(m, rest[0]) if rest[1:] else None
    slot, modes = rest[len(rest) > 1], [load(m, each) for each in rest[2:]]
    if sender is None or (rest[1:] and context is None) or keeping.calls_any(m, slot, _CUTTING):
        return None
    if not isinstance(slot, Code) and slot not in keeping.callables_in(call):
        return None
    if any(mode not in (*_AT_ONCE, *_QUEUED) for mode in modes):
        return None  # such as one that fires only once
    kept = keeping.keep(m, sender, slot)
    name = signal.callee.name if isinstance(signal, Code) else ""
    kept.state = Connection(name, context, all(mode in _AT_ONCE for mode in modes))
    if context is not None:
        kin(context).served.append(kept)
        escape(m, complete_object(context), inert=True, taken=False)
    return anything(m, call.result)


def disconnect(m: Machine, call: Call) -> None:
    """Which connections go is not followed, so none that the run knows of is called again."""
    for slot in (each for each in m.log.stores if isinstance(each.state, Connection)):
        slot.state = None
    for part in filter(None, (part_behind(m, each) for each in call.arguments)):
        forget(part)


def forget(sender: Object) -> None:
    for slot in (*(sender.items or ()), *kin(sender).served):
        slot.state = None


def emit(m: Machine, sender: Object, call: Call) -> None:
    """The slots that the run knows. The call is then stepped over, for the others."""
    for slot in list(sender.items or ()):
        connection = slot.state
        if not isinstance(connection, Connection) or connection.signal != call.callee.name or slot.life != Life.ALIVE:
            continue
        context = connection.context
        if connection.is_direct and not kin(sender).has_moved and not (context and kin(context).has_moved):
            is_method = isinstance(slot.value, Code) and context is not None and slot.value.callee.traits & Trait.METHOD
            receiver = [Pointer(complete_object(context))] if context and is_method else []
            m.invoke(slot, [*receiver, *(object_in(each) or each for each in call.arguments)], UNKNOWN_TYPE)


def cut_by(m: Machine, kept: Object) -> Ground | None:
    connection = kept.state
    if not isinstance(connection, Connection):
        return Ground("the program disconnects")
    on_cycle = [kept.root, *(target for _, target in owned_by(m, kept))]
    if connection.context is not None and connection.context.root not in on_cycle:
        return Ground("a connection goes with its context")
    return keeping.cutting_call(m, kept, _CUTTING)


def _single_shot(m: Machine, call: Call) -> Result | None:
    callbacks = keeping.callables_in(call)
    if call.callee.scope != "QTimer" or len(callbacks) != 1:
        return None
    contexts = [part_behind(m, each) for each in call.arguments[1:-1] if not isinstance(each, int)]
    slot = materialize(m, UNKNOWN_TYPE, callbacks[0])

    def run() -> None:
        if all(each is not None and each.life == Life.ALIVE and each.root.life == Life.ALIVE for each in contexts):
            m.invoke(slot, (), UNKNOWN_TYPE)

    entrust(m, slot)
    defer(m, slot, run, "the timer fires", "only the end of its context stops a single shot")
    return 0


FUNCTIONS: dict[str, FunctionModel] = {"connect": connect, "disconnect": disconnect, "singleShot": _single_shot}
