"""Threads, locks, and the record of who used which pointer under what protection.

A thread runs as late as it can: when something waits, or at the end. `races` runs one in the middle of another.
"""

from collections.abc import Callable

from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import Life, Object, Storage, Value
from sptrlint.simulation.history import Access, Act, Havoc, Lock, Operation, Thread
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.scheduler import Task
from sptrlint.simulation.unknowns import escape

_MOST_THREADS = 6
ANY_THREAD = "any thread"
"""What a join acquires, where the thread was started out of sight."""
ELECTION = "election"
"""What an atomic exchange acquires: it may pick the one thread that goes on."""
NOTIFICATION = "notification"
"""What wakes a thread that waits with no condition."""
ANY_SIGNAL = "any signal"
"""What a promise, condition variable or flag releases. Pairing each with its waiter would add only false alarms."""


def touch(
    m: Machine, pointer: Object, operation: Operation, incoming: Value | None = None, *, hands_on: bool = False
) -> None:
    if pointer.type.kind != Kind.UNIQUE and (pointer.key or m.scheduler.threads):
        thread, whole, number = m.thread, pointer.root, len(m.log.accesses)
        is_private = whole.life != Life.ALIVE or whole.storage not in (Storage.UNKNOWN, Storage.STATIC)
        state = thread.locks, thread.acquired, number, len(m.log.premises), thread.flags_tested
        access = Access(pointer, operation, m.frame, m.at, thread, *state, is_private, hands_on)
        m.log.accesses.append(access)
        if m.scheduler.preemption is not None:
            m.scheduler.preemption.notice(access, incoming)


def lock(m: Machine, mutex: Object | None, *, shared: bool = False) -> Lock:
    """A guest goes no further if its host holds that lock."""
    taken = Lock(_whole_mutex(m, mutex), shared, m.frame, m.at)
    if (host := m.scheduler.host) and host.locks and excludes(host.locks, (taken,)):
        raise Stop(finished=True)
    m.thread.locks += (taken,)
    return taken


def unlock(m: Machine, mutex: Object | None) -> None:
    locks, mutex = m.thread.locks, _whole_mutex(m, mutex)
    for index in reversed(range(len(locks))):
        if locks[index].mutex is mutex:
            m.thread.locks = locks[:index] + locks[index + 1 :]
            return


def _whole_mutex(m: Machine, mutex: Object | None) -> Object | None:
    """The class that wraps one is the same lock, whether or not the run has entered its methods."""
    while mutex is not None and mutex.parent is not None and m.facts.effects.is_mutex(mutex.parent.type.key):
        mutex = mutex.parent
    return mutex


def excludes(first: tuple[Lock, ...], second: tuple[Lock, ...]) -> bool:
    if any(held.mutex is None for held in first + second):
        return True
    return any(_may_be_one(a.mutex, b.mutex) and not (a.shared and b.shared) for a in first for b in second)


def _may_be_one(first: Object | None, second: Object | None) -> bool:
    """A mutex that is picked from a container, or that unknown code returns, has no name to tell it by."""
    return first is second or any(each is None or not each.name for each in (first, second))


def note_member(m: Machine, part: Object) -> None:
    innermost = m.thread.locks[-1]
    if innermost.taken_in is not None and m.frame in innermost.taken_in.stack():
        innermost.covers.add(part.key)


def signal(m: Machine, what: object = ANY_SIGNAL) -> None:
    m.thread.released[what] = len(m.log.accesses)


def wait(m: Machine, what: object = ANY_SIGNAL) -> None:
    run_tasks(m)
    if m.scheduler.deferred:
        let_others_run(m)
    m.thread.acquired |= {what}
    if isinstance(what, Thread):
        m.thread.acquired |= what.acquired
    # The end of a pool's job is announced by the pool, in code that was not run.
    m.thread.acquired |= {thread for thread in m.scheduler.threads if thread.is_pooled}


def let_others_run(m: Machine) -> None:
    """From here on, code out of sight may have run."""
    m.log.havocs.append(Havoc(len(m.log.events), m.thread, None, reaches_objects=True, may_not_return=False))


def spawn(m: Machine, work: Object, arguments: list[Object], *, pool: object = None, queued: bool = False) -> Thread:
    """`pool` identifies a single worker, whose jobs cannot overlap. A `queued` job still sits in the pool's queue."""

    def run() -> None:
        if work.life != Life.DEAD and not (queued and work.spent):
            mark = len(m.temporaries)
            escape(m, work, inert=True)
            m.invoke(work, arguments, UNKNOWN_TYPE)
            m.destroy_down_to(m.temporaries, mark)
            m.destroy_down_to([] if queued else [work, *arguments], 0)

    is_pooled = queued or pool is not None
    has_room = len(m.scheduler.threads) < _MOST_THREADS
    thread = start(m, run if has_room else None, "starts work on " + ("a pool" if is_pooled else "a new thread"), work)
    thread.is_pooled = is_pooled
    thread.locks = (Lock(pool),) if isinstance(pool, Object) else ()
    for given in (work, *arguments):
        escape(m, given, inert=has_room)
    return thread


def start(m: Machine, run: Callable[[], None] | None, text: str, work: Object | None = None) -> Thread:
    thread = Thread(len(m.scheduler.threads) + 1, m.record(Act.OTHER, text, subject=work))
    thread.inherited, thread.acquired = m.thread.acquired, m.thread.acquired | {(thread, "start")}
    signal(m, (thread, "start"))
    m.scheduler.tasks += [Task(thread, run)] if run else []
    m.scheduler.threads.append(thread)
    return thread


def run_tasks(m: Machine) -> None:
    scheduler = m.scheduler
    held_back = scheduler.preemption.guest if scheduler.preemption else None
    while task := next((each for each in scheduler.tasks if each.thread.number != held_back), None):
        run_task(m, task)


def run_deferred(m: Machine) -> None:
    """What that work defers in turn is left waiting."""
    waiting, m.scheduler.deferred = m.scheduler.deferred, []
    for task in waiting if m.scheduler.preemption is None else ():
        m.scheduler.tasks.append(task)
        run_task(m, task)


def maybe_run_early(m: Machine, tasks: list[Task]) -> None:
    """A thread that a constructor starts need not wait for it to return."""
    if m.scheduler.preemption is None:
        guess = m.guess(("the constructor returns first", "the new thread runs before the constructor has returned"))
        guess.kind = PremiseKind.TIMING
        for task in tasks if guess.answer else ():
            if task in m.scheduler.tasks:
                run_task(m, task)


def run_task(m: Machine, task: Task) -> None:
    m.scheduler.tasks.remove(task)
    saved = m.thread, m.frame, m.at, m.inline_until
    mark = len(m.temporaries)
    m.thread, m.inline_until = task.thread, m.steps + m.budget.call_steps
    if started := task.thread.started:
        m.frame, m.at = started.frame, started.at
    try:
        task.run()
    except (Stop, Thrown):
        del m.temporaries[mark:]
    signal(m, task.thread)
    m.thread, m.frame, m.at, m.inline_until = saved
