"""Mutexes, guards, threads, futures and atomics."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.simulation import threads
from sptrlint.simulation.conditions import BOOL, decide, truth
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import Object, Result, Storage, Symbol, object_in
from sptrlint.simulation.history import Access, Havoc, Thread
from sptrlint.simulation.lvalues import follow, materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, named
from sptrlint.simulation.unknowns import anything, escape, load

_SHARED_STORAGE = (Storage.UNKNOWN, Storage.STATIC)


def _is_refused(m: Machine) -> bool:
    return bool(m.guess(("the mutex is free", "the mutex is busy")).answer)


def _lock_mutex(m: Machine, mutex: Object, call: Call) -> Result:
    if call.callee.name.startswith("try") and _is_refused(m):
        return 0
    threads.lock(m, mutex, shared="shared" in call.callee.name)
    return 1


def _unlock_mutex(m: Machine, mutex: Object, _call: Call) -> Result:
    threads.unlock(m, mutex)
    return 0


class Mutex(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("lock lock_shared try_lock try_lock_shared try_lock_for try_lock_until Lock", _lock_mutex),
        **named("unlock unlock_shared Unlock", _unlock_mutex),
    }


def _engage(m: Machine, guard: Object, call: Call | None = None) -> Result:
    if call is not None and call.callee.name.startswith("try") and _is_refused(m):
        return 0
    for mutex in guard.mutexes:
        threads.lock(m, mutex, shared="shared" in guard.type.label.lower() or "read" in guard.type.label.lower())
    guard.value = 1
    return 1


def _disengage(m: Machine, guard: Object, _call: Call | None = None) -> Result:
    if guard.value != 0:
        for mutex in guard.mutexes:
            threads.unlock(m, mutex)
    guard.value = 0
    return 0


def _let_go(_m: Machine, guard: Object, _call: Call) -> Result:
    guard.value = 0
    return Symbol()


class Guard(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("lock try_lock try_lock_for try_lock_until relock", _engage),
        "unlock": _disengage,
        "release": _let_go,
        "owns_lock": lambda m, guard, _: load(m, guard),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        given = [object_in(each) or follow(m, load(m, each), UNKNOWN_TYPE) for each in arguments]
        if given and given[0].type.kind == Kind.GUARD:
            target.mutexes, target.value, given[0].value = given[0].mutexes, given[0].value, 0
            return
        tags = {each.type.label for each in given}
        mutexes = [each for each in given if not each.type.label.endswith("_t") or "mutex" in each.type.label]
        target.mutexes = tuple(follow(m, load(m, each), UNKNOWN_TYPE) if each.is_value else each for each in mutexes)
        target.value = int("adopt_lock_t" in tags)
        if given and not tags & {"defer_lock_t", "adopt_lock_t"} and not ("try_to_lock_t" in tags and _is_refused(m)):
            _engage(m, target)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        _disengage(m, target)
        self.construct(m, target, [source])

    def destroy(self, m: Machine, target: Object) -> None:
        _disengage(m, target)


def start(m: Machine, arguments: Sequence[Result]) -> Thread:
    task, *copies = [materialize(m, UNKNOWN_TYPE, argument) for argument in arguments]
    return threads.spawn(m, task, copies)


def join(m: Machine, handle: Object, call: Call | None = None) -> Result:
    thread = m.scheduler.handles.get(handle)
    threads.wait(m, thread or threads.ANY_THREAD)
    if thread is None:
        m.thread.acquired |= {*m.scheduler.threads, threads.ANY_SIGNAL}
    return 0 if call is None else anything(m, call.result)


def _joinable(m: Machine, handle: Object, _call: Call) -> Result:
    if handle in m.scheduler.handles:
        return 1
    if handle.value == 0 or not decide(m, load(m, handle), ("the thread is joinable", "the thread is not joinable")):
        m.thread.acquired |= {threads.ANY_THREAD}  # a thread that is not running is as good as joined
        return 0
    return 1


class ThreadHandle(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        "join": join,
        "joinable": _joinable,
        "get_id": lambda m, handle, _: m.scheduler.handles[handle].name if handle in m.scheduler.handles else Symbol(),
        **named("detach request_stop", lambda *_: Symbol()),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if source is not None and source.type.kind == target.type.kind:
            self.assign(m, target, source)
        elif arguments:
            m.scheduler.handles[target] = start(m, arguments)
        else:
            target.value = 0

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        target.value = None
        if (found := object_in(source)) is not None and (thread := m.scheduler.handles.pop(found, None)):
            m.scheduler.handles[target] = thread

    def destroy(self, m: Machine, target: Object) -> None:
        if target in m.scheduler.handles and target.type.label != "thread":
            join(m, target)


def signal(m: Machine, _signal: Object, call: Call) -> Result:
    for argument in call.arguments:
        escape(m, argument)
    threads.signal(m)
    threads.signal(m, threads.NOTIFICATION)
    return 0


def wait_for_signal(m: Machine, awaited: Object, call: Call) -> Result:
    if awaited in m.scheduler.handles:
        return join(m, awaited, call)
    if call.callee.name.startswith("arrive"):
        threads.signal(m)
    closures = [each for each in map(object_in, call.arguments) if each and each.type.kind == Kind.CLOSURE]
    if (host := m.scheduler.host) is not None:
        return _wait_as_guest(m, host, closures, call)
    threads.wait(m)
    if awaited.type.label in ("future", "shared_future"):
        m.thread.acquired |= set(m.scheduler.threads) if awaited.storage == Storage.UNKNOWN else set()
    _let_others_run(m)
    for predicate in closures:
        escape(m, predicate)
    if m.frame.this is not None:
        escape(m, m.frame.this, taken=False)
    return anything(m, call.result)


def _wait_as_guest(m: Machine, host: Access, predicates: list[Object], call: Call) -> Result:
    """Its host stands still, so it goes on only if the wait has a time limit, or what it waits for has happened."""
    if not call.callee.name.endswith(("_for", "_until", "timedwait")):
        if predicates:
            is_over = decide(m, truth(m, m.invoke(predicates[0], (), BOOL)), ("the wait is over", "the wait goes on"))
        else:
            is_over = threads.NOTIFICATION in host.thread.released or not host.is_private
        if not is_over:
            raise Stop(finished=True)
    return anything(m, call.result)


def _let_others_run(m: Machine) -> None:
    m.log.havocs.append(Havoc(len(m.log.events), m.thread, None, reaches_objects=True, may_not_return=False))


def _get_future(m: Machine, _promise: Object, call: Call) -> Result:
    return m.temporary(Object(call.result))


class Signal(ThreadHandle):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("set_value set_exception notify_one notify_all count_down release arrive", signal),
        **named("wait wait_for wait_until get acquire try_acquire arrive_and_wait", wait_for_signal),
        "get_future": _get_future,
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        if arguments:
            self.assign(m, target, arguments[0])


def _atomic_operation(m: Machine, atomic: Object, arguments: Sequence[Result], name: str) -> None:
    """Atomics order other accesses, and another thread may change them at any time."""
    for argument in arguments:
        escape(m, argument)
    if name != "load" and not name.startswith("operator "):
        threads.signal(m)
        m.thread.released[atomic] = len(m.log.accesses)
    if name != "store":
        m.thread.flags_tested |= {atomic.key}
        m.thread.acquired |= {atomic, threads.ELECTION} if "exchange" in name or "test_and" in name else {atomic}
    if name != "load" and not name.startswith("operator "):
        atomic.value = load(m, arguments[0]) if name == "store" and arguments else None
        atomic.last_known = None
    if not _is_unshared(atomic):
        atomic.value, atomic.last_known = None, atomic.value if isinstance(atomic.value, int) else atomic.last_known


def _is_unshared(atomic: Object) -> bool:
    """Whether it is a plain number or flag that no other thread can have seen yet."""
    whole = atomic.root
    holds_number = atomic.type.arguments[:1] != () and "<" not in atomic.type.arguments[0]
    return holds_number and not (atomic.escaped or whole.escaped) and whole.storage not in _SHARED_STORAGE


class Atomic(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        for argument in arguments:
            escape(m, argument)
            target.value = argument if isinstance(argument, int) else None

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


def _atomic_function(m: Machine, call: Call) -> Result | None:
    if not call.arguments:
        return None
    pointer = follow(m, load(m, call.arguments[0]), UNKNOWN_TYPE)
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


def _async(m: Machine, call: Call) -> Result | None:
    has_policy = (
        bool(call.arguments)
        and (first := object_in(call.arguments[0])) is None
        and isinstance(call.arguments[0], (int, Symbol))
    )
    has_policy = has_policy or (bool(call.arguments) and first is not None and first.type.kind == Kind.SCALAR)
    arguments = call.arguments[has_policy:]
    if not arguments or call.result.kind != Kind.SIGNAL or (has_policy and load(m, call.arguments[0]) == _DEFERRED):
        return None
    future = Object(call.result)
    m.scheduler.handles[future] = start(m, arguments)
    return m.temporary(future)


_DEFERRED = 2


def _call_once(m: Machine, call: Call) -> Result | None:
    flag = object_in(call.arguments[0]) if len(call.arguments) > 1 else None
    if flag is None:
        return None
    if flag.value != 1:
        flag.value = 1
        threads.lock(m, flag)
        m.invoke(call.arguments[1], call.arguments[2:], UNKNOWN_TYPE)
        threads.unlock(m, flag)
    # From here on the thread is ordered after the initialization, as if it held a read lock for good.
    threads.lock(m, flag, shared=True)
    return 0


def _lock_all(m: Machine, call: Call) -> Result:
    for argument in call.arguments:
        if (lockable := object_in(argument)) is not None:
            m.call(ir.Callee("lock"), lockable, (), UNKNOWN_TYPE)
    return 0


def _compare_ids(m: Machine, call: Call) -> Result | None:
    ids = [load(m, argument) for argument in call.arguments] if m.scheduler.threads else []
    names = {m.thread.name, *(thread.name for thread in m.scheduler.threads)}
    if len(ids) != 2 or not all(isinstance(each, str) and each in names for each in ids):
        return None
    return int((ids[0] == ids[1]) == (call.callee.name == "operator=="))


def sleep(m: Machine, _call: Call) -> Result:
    """Other threads get their turn, but nothing is ordered by it."""
    threads.run_tasks(m)
    _let_others_run(m)
    return 0


_ATOMIC_FUNCTIONS = "load store exchange compare_exchange_weak compare_exchange_strong"
FUNCTIONS: dict[str, FunctionModel] = {
    "async": _async,
    "call_once": _call_once,
    "get_id": lambda m, _: m.thread.name if m.scheduler.threads else None,
    **dict.fromkeys(("operator==", "operator!="), _compare_ids),
    "lock": _lock_all,
    **dict.fromkeys(("sleep_for", "sleep_until", "yield"), sleep),
    **{
        f"atomic_{name}{suffix}": _atomic_function for name in _ATOMIC_FUNCTIONS.split() for suffix in ("", "_explicit")
    },
}
