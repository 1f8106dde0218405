"""Mutexes, guards, threads and futures."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import REFERENCES, UNKNOWN_TYPE, Kind
from sptrlint.simulation import threads
from sptrlint.simulation.conditions import BOOL, decide, truth
from sptrlint.simulation.construction import definition_of
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import Braces, Code, Object, Pointer, Result, Storage, Symbol, object_in
from sptrlint.simulation.history import Access, Thread
from sptrlint.simulation.lvalues import follow, materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, named
from sptrlint.simulation.unknowns import anything, escape, load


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
        **named("lock lock_shared try_lock try_lock_shared try_lock_for try_lock_until", _lock_mutex),
        **named("try_lock_shared_for try_lock_shared_until", _lock_mutex),
        **named("unlock unlock_shared", _unlock_mutex),
    }


def _engage(m: Machine, guard: Object, call: Call | None = None) -> Result:
    if call is not None and call.callee.name.startswith("try") and _is_refused(m):
        return 0
    for mutex in guard.mutexes:
        if mutex is not None and mutex.type.kind == Kind.GUARD:
            _engage(m, mutex)
        else:
            threads.lock(m, mutex, shared="shared" in guard.type.label.lower() or "read" in guard.type.label.lower())
    guard.value = 1
    return 1


def _disengage(m: Machine, guard: Object, _call: Call | None = None) -> Result:
    if guard.value != 0:
        for mutex in guard.mutexes:
            if mutex is not None and mutex.type.kind == Kind.GUARD:
                _disengage(m, mutex)
            else:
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
        "mutex": lambda _, guard, __: Pointer(mutex) if guard.mutexes and (mutex := guard.mutexes[0]) else Symbol(),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        given = [object_in(each) or follow(m, load(m, each), UNKNOWN_TYPE) for each in arguments]
        if len(given) == 1 and given[0].type.kind == Kind.GUARD and not isinstance(arguments[0], Object):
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

    def forget(self, m: Machine, target: Object) -> None:
        threads.lock(m, None)


def start(m: Machine, arguments: Sequence[Result]) -> Thread:
    task, *copies = [materialize(m, UNKNOWN_TYPE, argument) for argument in arguments]
    if (token := _stop_token_for(m, task, len(copies))) is not None:
        copies.insert(0, token)
    return threads.spawn(m, task, copies)


def _stop_token_for(m: Machine, task: Object, given: int) -> Object | None:
    """A `jthread` passes one first, if the function has a place for it."""
    code = task.code or task.value
    function = (code.function or definition_of(m, code.callee)) if isinstance(code, Code) else None
    parameters = m.program.body(function).parameters if function else ()
    first = m.program.type(parameters[0].type) if len(parameters) > given else UNKNOWN_TYPE
    first = m.argument_type(first) if first.kind in REFERENCES else first
    return m.unknown(first) if first.label == "stop_token" else None


def join(m: Machine, handle: Object, call: Call | None = None) -> Result:
    thread = m.scheduler.handles.get(handle)
    threads.wait(m, thread or threads.ANY_THREAD)
    if thread is None:
        m.thread.acquired |= {*m.scheduler.threads, threads.ANY_SIGNAL}
    return 0 if call is None else anything(m, call.result)


def _end_thread(m: Machine, handle: Object, call: Call) -> Result:
    if call.callee.name == "join":
        join(m, handle)
    m.scheduler.handles.pop(handle, None)
    handle.value = 0
    return 0


def _joinable(m: Machine, handle: Object, _call: Call) -> Result:
    if handle in m.scheduler.handles:
        return 1
    if handle.value == 0 or not decide(m, load(m, handle), ("the thread is joinable", "the thread is not joinable")):
        m.thread.acquired |= {threads.ANY_THREAD}  # a thread that is not running is as good as joined
        return 0
    return 1


class ThreadHandle(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("join detach", _end_thread),
        "joinable": _joinable,
        "get_id": lambda m, handle, _: m.scheduler.handles[handle].name if handle in m.scheduler.handles else Symbol(),
        "request_stop": lambda m, handle, call: signal(m, handle, call) or Symbol(0, 1),
        **named("get_stop_token get_stop_source native_handle", lambda m, _, call: anything(m, call.result)),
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
        self.destroy(m, target)
        m.scheduler.handles.pop(target, None)
        target.value = None
        if (found := object_in(source)) is None:
            return
        if thread := m.scheduler.handles.pop(found, None):
            m.scheduler.handles[target] = thread
        if found.type.kind == Kind.THREAD:
            target.value, found.value = found.value, 0

    def forget(self, m: Machine, target: Object) -> None:
        if target in m.scheduler.handles:
            join(m, target)  # whatever has it now may do so
        m.scheduler.handles.pop(target, None)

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
    threads.let_others_run(m)
    for predicate in closures:
        escape(m, predicate)
    if m.frame.this is not None:
        escape(m, m.frame.this, taken=False)
    return anything(m, call.result)


def _wait_as_guest(m: Machine, host: Access, predicates: list[Object], call: Call) -> Result:
    """Its host stands still, so it goes on only if the wait has a time limit, or what it waits for has happened."""
    if not call.callee.name.endswith(("_for", "_until", "timedwait", "timed_wait", "try_wait", "try_acquire")):
        if predicates:
            is_over = decide(m, truth(m, m.invoke(predicates[0], (), BOOL)), ("the wait is over", "the wait goes on"))
        else:
            is_over = threads.NOTIFICATION in host.thread.released or not host.is_private
        if not is_over:
            raise Stop(finished=True)
    return anything(m, call.result)


def _get_future(m: Machine, _promise: Object, call: Call) -> Result:
    return m.temporary(Object(call.result))


def _share_future(m: Machine, future: Object, call: Call) -> Result:
    return m.temporary(materialize(m, call.result, future))


def _poll(m: Machine, _signal: Object, _call: Call) -> Result:
    m.thread.acquired |= {threads.ANY_SIGNAL}
    return Symbol(0, 1)


class Signal(ThreadHandle):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("set_value set_exception notify_one notify_all count_down release arrive", signal),
        **named("set_value_at_thread_exit set_exception_at_thread_exit arrive_and_drop", signal),
        **named("wait wait_for wait_until timed_wait get arrive_and_wait try_wait", wait_for_signal),
        **named("acquire try_acquire try_acquire_for try_acquire_until", wait_for_signal),
        "request_stop": ThreadHandle.methods["request_stop"],
        "stop_requested": _poll,
        "share": _share_future,
        **named("valid stop_possible get_token", lambda m, _, call: anything(m, call.result)),
        "get_future": _get_future,
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        if arguments:
            self.assign(m, target, arguments[0])
        escape(m, Braces(list(arguments[1:])))  # a barrier's completion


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


def _lock_all(m: Machine, call: Call) -> Result | None:
    if not call.callee.scope:
        return None
    if call.callee.name == "try_lock" and _is_refused(m):
        return Symbol(low=0)
    for argument in call.arguments:
        if (lockable := object_in(argument)) is not None:
            m.call(ir.Callee("lock"), lockable, (), UNKNOWN_TYPE)
    return -1


def _compare_ids(m: Machine, call: Call) -> Result | None:
    ids = [load(m, argument) for argument in call.arguments] if m.scheduler.threads else []
    names = {m.thread.name, *(thread.name for thread in m.scheduler.threads)}
    if len(ids) != 2 or not all(isinstance(each, str) and each in names for each in ids):
        return None
    return int((ids[0] == ids[1]) == (call.callee.name == "operator=="))


def sleep(m: Machine, _call: Call) -> Result:
    """Other threads get their turn, but nothing is ordered by it."""
    threads.run_tasks(m)
    threads.let_others_run(m)
    return 0


FUNCTIONS: dict[str, FunctionModel] = {
    "async": _async,
    "call_once": _call_once,
    "get_id": lambda m, _: m.thread.name if m.scheduler.threads else None,
    **dict.fromkeys(("operator==", "operator!="), _compare_ids),
    **dict.fromkeys(("lock", "try_lock"), _lock_all),
    **dict.fromkeys(("sleep_for", "sleep_until", "yield"), sleep),
}
