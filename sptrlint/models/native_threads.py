"""POSIX threads, and Windows' critical sections."""

from sptrlint.facts.sites import Contracts
from sptrlint.ir.types import UNKNOWN_TYPE
from sptrlint.models.standard import concurrency
from sptrlint.simulation import threads
from sptrlint.simulation.heap import Object, Result, object_in
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.lvalues import follow
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call
from sptrlint.simulation.unknowns import load

_LOCKS = "mutex_lock mutex_trylock mutex_unlock rwlock_rdlock rwlock_wrlock rwlock_unlock spin_lock spin_unlock"


def _c_lock(m: Machine, call: Call) -> Result | None:
    if not call.arguments:
        return None
    mutex, name = follow(m, load(m, call.arguments[0]), UNKNOWN_TYPE), call.callee.name
    if "unlock" in name or name.startswith("Leave"):
        threads.unlock(m, mutex)
    else:
        threads.lock(m, mutex, shared="rdlock" in name)
    return 0


def _pthread_create(m: Machine, call: Call) -> Result | None:
    if len(call.arguments) != 4:
        return None
    handle = follow(m, load(m, call.arguments[0]), UNKNOWN_TYPE)
    handle.value = None
    m.scheduler.handles[handle] = concurrency.start(m, call.arguments[2:])
    return 0


def _pthread_join(m: Machine, call: Call) -> Result | None:
    return concurrency.join(m, object_in(call.arguments[0]) or Object(UNKNOWN_TYPE)) if call.arguments else None


def _c_wait(m: Machine, call: Call) -> Result:
    return concurrency.wait_for_signal(m, Object(UNKNOWN_TYPE), call)


def _c_signal(m: Machine, call: Call) -> Result:
    return concurrency.signal(m, Object(UNKNOWN_TYPE), call)


LIBRARY = Library(
    functions={
        "pthread_create": _pthread_create,
        "pthread_join": _pthread_join,
        **dict.fromkeys(("sleep", "usleep"), concurrency.sleep),
        **dict.fromkeys(("pthread_cond_wait", "pthread_cond_timedwait", "sem_wait"), _c_wait),
        **dict.fromkeys(("pthread_cond_signal", "pthread_cond_broadcast", "sem_post"), _c_signal),
        **dict.fromkeys(("EnterCriticalSection", "LeaveCriticalSection"), _c_lock),
        **{f"pthread_{name}": _c_lock for name in _LOCKS.split()},
    },
    contracts=Contracts(
        start_thread=frozenset({"pthread_create"}),
        may_not_return=frozenset({"pthread_kill"}),
        mutexes=frozenset({"pthread_mutex_t", "pthread_rwlock_t", "_RTL_CRITICAL_SECTION"}),
    ),
)
