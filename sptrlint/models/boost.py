"""Boost's `intrusive_ptr` and `signals2`. Its classes that mirror the standard library's are with those."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.models.standard import smart_pointers
from sptrlint.simulation import keeping
from sptrlint.simulation.heap import Expiring, Life, Object, Result, object_in
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, named
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.reachability import owned_by
from sptrlint.simulation.unknowns import anything, call_unknown

_CONNECTION = Type("boost::signals2::connection", Kind.OPAQUE, "boost::signals2::connection")
_SLOTS = Callee("its slots", traits=Trait.VIRTUAL.value)
_MAY_BE_GONE = "may be gone"
_DISCONNECTING = ("disconnect", "disconnect_all_slots")


class IntrusivePointer(smart_pointers.SmartPointer):
    is_intrusive = True
    counting_bases = ("boost::sp_adl_block::intrusive_ref_counter", "boost::intrusive_ref_counter")


def _connect(m: Machine, signal: Object, call: Call) -> Result | None:
    slots = keeping.callables_in(call)
    if len(slots) != 1 or len(call.arguments) != 1 or keeping.calls_any(m, slots[0], _DISCONNECTING):
        return None
    connection = Object(_CONNECTION)
    connection.state = keeping.keep(m, signal, slots[0])
    return m.temporary(connection)


def _emit(m: Machine, signal: Object, call: Call) -> Result:
    for slot in list(signal.items or ()):
        if slot.life == Life.ALIVE and slot.state is not _MAY_BE_GONE:
            m.invoke(slot, [object_in(each) or each for each in call.arguments], UNKNOWN_TYPE)
    if not signal.exact or signal.escaped:
        return call_unknown(m, _SLOTS, None, call.arguments, call.result)
    return anything(m, call.result)


def _disconnect_all(m: Machine, signal: Object, _call: Call) -> Result:
    for slot in list(signal.items or ()):
        keeping.discard(m, slot)
    return 0


class Signal(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        "connect": _connect,
        "operator()": _emit,
        "disconnect_all_slots": _disconnect_all,
        **named("empty num_slots", lambda m, _, call: anything(m, call.result)),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.exact = not arguments
        super().construct(m, target, arguments)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        if (answer := super().call(m, target, call)) is None and call.callee.name != "connect":
            for slot in target.items or ():
                slot.state = _MAY_BE_GONE
        return answer

    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        return _emit(m, target, Call(_SLOTS, arguments, result))

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        scope = kept.state.root if isinstance(kept.state, Object) else None
        on_cycle = [kept.root, *(target for _, target in owned_by(m, kept))]
        if kept.state is _MAY_BE_GONE or (scope is not None and scope not in on_cycle):
            return Ground("its connection may be cut from outside")
        return keeping.cutting_call(m, kept, _DISCONNECTING)


class Connection(Model):
    """Its state is its slot. A slot's state is the `scoped_connection` that has it, if any."""

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        target.state = slot = source and source.state
        if source is not None and isinstance(slot, Object) and _is_scoped(target):
            slot.state = target
            source.state = None if isinstance(arguments[0], Expiring) else slot

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.destroy(m, target)
        self.construct(m, target, [source])

    def destroy(self, m: Machine, target: Object) -> None:
        if isinstance(target.state, Object) and _is_scoped(target):
            keeping.discard(m, target.state)
        elif isinstance(target.state, Object) and target.escaped:
            target.state.state = _MAY_BE_GONE

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        slot = target.state
        if call.callee.name == "operator=":
            self.assign(m, target, call.arguments[0])
            return target
        if isinstance(slot, Object) and call.callee.name == "disconnect":
            keeping.discard(m, slot)
            return 0
        if isinstance(slot, Object) and call.callee.name != "connected":
            slot.state, target.state = _MAY_BE_GONE, None
        return None


def _is_scoped(connection: Object) -> bool:
    return connection.type.label == "scoped_connection"


class Blocker(Connection):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        if arguments and (source := object_in(arguments[0])) and isinstance(source.state, Object):
            source.state.state = _MAY_BE_GONE


LIBRARY = Library(
    classes={"boost::intrusive_ptr": Kind.SHARED, "boost::signals2::slot": Kind.FUNCTION},
    class_models={
        "boost::intrusive_ptr": IntrusivePointer(),
        "boost::signals2::signal": Signal(),
        "boost::signals2::shared_connection_block": Blocker(),
        **dict.fromkeys((_CONNECTION.name, "boost::signals2::scoped_connection"), Connection()),
    },
)
