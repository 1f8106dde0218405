"""Threads, locks, and the record of who used which pointer under what protection.

A thread runs as late as it can: when something waits, or at the end. Races are found afterwards, from the accesses.
"""

from collections.abc import Iterator
from itertools import combinations

from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.simulation.heap import Life, Object, Storage
from sptrlint.simulation.history import Access, Act, Lock, Stop, Thread, Thrown
from sptrlint.simulation.machine import Machine, Task
from sptrlint.simulation.unknowns import escape

_MOST_THREADS = 6
_MOST_ACCESSES = 60  # to one pointer, for pairing
ANY_THREAD = "any thread"
"""What a join acquires, where the thread was started out of sight."""
ELECTION = "election"
"""What an atomic exchange acquires: it may pick the one thread that goes on."""
WOKEN = "woken"
"""What a wait with no time limit acquires."""
ANY_SIGNAL = "any signal"
"""What a promise, condition variable or flag releases. Pairing each with its waiter would add only false alarms."""


def touch(m: Machine, pointer: Object, operation: str) -> None:
    if pointer.type.kind != Kind.UNIQUE and (pointer.key or m.threads):
        thread, whole, number = m.thread, pointer.root, len(m.accesses)
        is_private = whole.life != Life.ALIVE or whole.storage not in (Storage.UNKNOWN, Storage.STATIC)
        state = thread.locks, thread.acquired, number, thread.flags_tested, thread.flags_set
        m.accesses.append(Access(pointer, operation, m.frame, m.at, thread, *state, is_private))


def lock(m: Machine, mutex: Object | None, *, shared: bool = False) -> None:
    taken = Lock(mutex, shared, m.frame)
    m.thread.locks += (taken,)
    m.locks_taken.append(taken)


def unlock(m: Machine, mutex: Object | None) -> None:
    locks = m.thread.locks
    for index in reversed(range(len(locks))):
        if locks[index].mutex is mutex:
            m.thread.locks = locks[:index] + locks[index + 1 :]
            return


def note_member(m: Machine, part: Object) -> None:
    innermost = m.thread.locks[-1]
    if innermost.taken_in is not None and m.frame in innermost.taken_in.stack():
        innermost.covers.add(part.key)


def signal(m: Machine, what: object = ANY_SIGNAL) -> None:
    m.thread.released[what] = len(m.accesses)


def wait(m: Machine, what: object = ANY_SIGNAL) -> None:
    run_tasks(m)
    m.thread.acquired |= {what}
    if isinstance(what, Thread):
        m.thread.acquired |= what.acquired
    # The end of a pool's job is announced by the pool, in code that was not run.
    m.thread.acquired |= {thread for thread in m.threads if thread.name.endswith("pool")}


def spawn(m: Machine, task: Object, arguments: list[Object], *, pool: object = None, queued: bool = False) -> Thread:
    """`pool` identifies a single worker, whose jobs cannot overlap."""
    where = "on a pool" if queued or pool is not None else "on a new thread"
    name = f"thread {len(m.threads) + 2}" + (", in a pool" if where == "on a pool" else "")
    thread = Thread(name, m.record(Act.OTHER, f"starts work {where}", subject=task))
    thread.acquired = m.thread.acquired | {(thread, "start")}
    if isinstance(pool, Object):
        thread.locks = (Lock(pool),)
    signal(m, (thread, "start"))
    for given in (task, *arguments):
        escape(m, given, inert=True)
    if len(m.threads) < _MOST_THREADS:
        m.tasks.append(Task(thread, task, arguments, queued))
    else:
        escape(m, task)
    m.threads.append(thread)
    return thread


def run_tasks(m: Machine) -> None:
    while m.tasks:
        task = m.tasks.pop(0)
        if task.callable.life != Life.DEAD and not (task.queued and task.callable.spent):
            _run(m, task)


def _run(m: Machine, task: Task) -> None:
    saved = m.thread, m.frame, m.at, m.catching, m.inline_until
    mark = len(m.temporaries)
    m.thread, m.catching, m.inline_until = task.thread, [], m.steps + m.budget.call_steps
    if started := task.thread.started:
        m.frame, m.at = started.frame, started.at
    try:
        escape(m, task.callable, inert=True)
        m.invoke(task.callable, task.arguments, UNKNOWN_TYPE)
        m.destroy_down_to(m.temporaries, mark)
        if not task.queued:
            m.destroy_down_to([task.callable, *task.arguments], 0)
    except (Stop, Thrown):
        del m.temporaries[mark:]
    signal(m, task.thread)
    m.thread, m.frame, m.at, m.catching, m.inline_until = saved


def excludes(first: tuple[Lock, ...], second: tuple[Lock, ...]) -> bool:
    if any(held.mutex is None for held in first + second):
        return True
    return any(_may_be_one(a.mutex, b.mutex) and not (a.shared and b.shared) for a in first for b in second)


def _may_be_one(first: Object | None, second: Object | None) -> bool:
    """A mutex that is picked from a container, or that unknown code returns, has no name to tell it by."""
    return first is second or any(each is None or not each.name for each in (first, second))


def _happens_before(first: Access, second: Access) -> bool:
    released = first.thread.released
    return any(released.get(what, -1) > first.number for what in second.acquired)


def unordered_pairs(m: Machine) -> Iterator[tuple[Access, Access]]:
    """Accesses to one pointer from two threads that nothing keeps apart. The first of each pair writes."""
    by_pointer: dict[Object, list[Access]] = {}
    for access in m.accesses if m.threads else ():
        by_pointer.setdefault(access.pointer, []).append(access)
    for accesses in by_pointer.values():
        distinct = {(each.thread, each.at, each.operation, len(each.locks), each.acquired): each for each in accesses}
        for first, second in combinations(list(distinct.values())[:_MOST_ACCESSES], 2):
            if first.thread is second.thread or not (first.writes or second.writes):
                continue
            if not (
                excludes(first.locks, second.locks) or _happens_before(first, second) or _happens_before(second, first)
            ):
                yield (first, second) if first.writes else (second, first)
