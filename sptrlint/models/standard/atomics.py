"""Atomics, as methods and as free functions. What an `atomic<shared_ptr>` is given has owners out of sight."""

from collections.abc import Sequence

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.simulation import threads
from sptrlint.simulation.heap import Object, Result, Storage, Symbol, object_in
from sptrlint.simulation.lvalues import follow
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, Model
from sptrlint.simulation.unknowns import anything, escape, load

_SHARED_STORAGE = (Storage.UNKNOWN, Storage.STATIC)
_READS = ("load", "test", "wait", "is_lock_free", "operator ")


def _atomic_operation(m: Machine, atomic: Object, arguments: Sequence[Result], name: str) -> None:
    """Atomics order other accesses, and another thread may change them at any time."""
    for argument in arguments:
        escape(m, argument)
    writes = name == "test_and_set" or not name.startswith(_READS)
    if writes:
        threads.signal(m)
        m.thread.released[atomic] = len(m.log.accesses)
    if name != "store":
        m.thread.flags_tested |= {atomic.key}
        m.thread.acquired |= {atomic, threads.ELECTION} if "exchange" in name or "test_and" in name else {atomic}
    if writes and not name.startswith("notify"):
        atomic.value = load(m, arguments[0]) if name == "store" and arguments else None
        atomic.last_known = None
    if not _is_unshared(m, atomic):
        atomic.value, atomic.last_known = None, atomic.value if isinstance(atomic.value, int) else atomic.last_known


def _is_unshared(m: Machine, atomic: Object) -> bool:
    """Whether it is a plain number or flag that no other thread can have seen yet."""
    whole = atomic.root
    holds_number = atomic.type.label == "atomic" and m.argument_type(atomic.type).kind in (Kind.SCALAR, Kind.POINTER)
    return holds_number and not (atomic.escaped or whole.escaped) and whole.storage not in _SHARED_STORAGE


class Atomic(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        for argument in arguments:
            escape(m, argument)
            target.value = argument if isinstance(argument, int) and _is_unshared(m, target) else None

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        _atomic_operation(m, target, [source], "store")

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        _atomic_operation(m, target, call.arguments, call.callee.name)
        if call.callee.name == "wait":
            threads.wait(m)
        result = anything(m, call.result) if target.value is None else target.value
        if isinstance(result, Symbol) and target.value is None:
            result.via = target
        return result


class AtomicReference(Atomic):
    """Its operations are those of the variable that it refers to."""

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        target.state = None if source is None else source.state or source

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        super().assign(m, _referent(target), source)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        return super().call(m, _referent(target), call)


def _referent(reference: Object) -> Object:
    return reference.state if isinstance(reference.state, Object) else reference


def _atomic_function(m: Machine, call: Call) -> Result | None:
    if not call.arguments:
        return None
    pointer = follow(m, load(m, call.arguments[0]), UNKNOWN_TYPE)
    if pointer.type.kind == Kind.ATOMIC:
        name = call.callee.name.removeprefix("atomic_").removeprefix("flag_").removesuffix("_explicit")
        return m.call(Callee(name), pointer, call.arguments[1:], call.result)
    if pointer.type.kind == Kind.SHARED:
        # The libraries implement these with a hidden mutex, chosen by the pointer's address.
        threads.lock(m, pointer)
        threads.touch(m, pointer, "copy" if "load" in call.callee.name else "assign")
        threads.unlock(m, pointer)
    for argument in call.arguments:
        escape(m, argument)
    if "load" not in call.callee.name:
        pointer.value = pointer.block = None
    return anything(m, call.result)


def _fence(m: Machine, _call: Call) -> Result:
    threads.signal(m)
    m.thread.acquired |= {threads.ANY_SIGNAL}
    return 0


_OPERATIONS = (
    "load store exchange compare_exchange compare_exchange_weak compare_exchange_strong fetch_add fetch_sub fetch_and "
    "fetch_or fetch_xor wait notify_one notify_all flag_test flag_test_and_set flag_clear flag_wait"
)
FUNCTIONS: dict[str, FunctionModel] = {
    "atomic_thread_fence": _fence,
    **{f"atomic_{name}{suffix}": _atomic_function for name in _OPERATIONS.split() for suffix in ("", "_explicit")},
}
