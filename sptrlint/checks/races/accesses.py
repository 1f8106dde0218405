"""The accesses of one run, and the races between the threads that it started."""

from collections.abc import Hashable, Iterator

from sptrlint.checks.outcome import Suspect, Use
from sptrlint.checks.races.schedule import race
from sptrlint.checks.witness import places_of
from sptrlint.ir.nodes import locate
from sptrlint.simulation.heap import Object, Storage
from sptrlint.simulation.history import Access, Lock, written_name
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.threads import ANY_SIGNAL, WOKEN, unordered_pairs

_ACCESSOR_SIZE = 24  # nodes


def _mutex_key(mutex: Object | None) -> str:
    """A wrapper and the mutex inside it are one lock."""
    keys = []
    while mutex is not None:
        keys += [mutex.key] if mutex.key else []
        mutex = mutex.parent or (None if keys else mutex.via)
    return keys[0] if keys else ""


def _is_taken_for(held: Lock, access: Access) -> bool:
    """Whether the function that makes the access took the lock, on a mutex that belongs with the pointer."""
    if held.taken_in is None or held.mutex is None or access.frame not in held.taken_in.stack():
        return False
    whole, guard = access.pointer.root, held.mutex
    while guard.root is not whole and guard.root.via is not None:
        guard = guard.root.via
    return guard.root is whole or (guard.root.storage == Storage.STATIC == whole.storage)


def _prepares_thread(m: Machine, access: Access) -> bool:
    return any(access.thread.released.get((thread, "start"), -1) > access.number for thread in m.threads)


def _follows_wait(access: Access) -> bool:
    """Loading a flag can publish a pointer to its readers, but keeps nobody away from a write."""
    awaited = access.acquired - {(access.thread, "start")}
    return any(not (access.writes and isinstance(each, Object)) for each in awaited)


def use_of(m: Machine, access: Access) -> Use:
    frames = [frame for frame in access.frame.stack() if frame.caller and frame.called_at]
    return Use(
        access.pointer.key,
        next((each.key for each in access.pointer.enclosing() if each.key and each is not access.pointer), ""),
        written_name(access.pointer) or "the pointer",
        m.argument_type(access.pointer.type).label or "object",
        access.operation,
        access.location,
        access.frame.function.name,
        tuple((_mutex_key(held.mutex), held.shared) for held in access.locks),
        any(_is_taken_for(held, access) for held in access.locks),
        tuple(sorted({_mutex_key(taken.mutex) for taken in m.locks_taken if _is_taken_for(taken, access)})),
        any(held.covers == {access.pointer.key} for held in access.locks),
        access.frame.function.summary.size <= _ACCESSOR_SIZE,
        access.is_private or _prepares_thread(m, access),
        _follows_wait(access),
        tuple(sorted(access.flags_tested)),
        tuple(sorted(access.flags_set)),
        access.thread.started is not None,
        tuple(locate(frame.caller.function.file, frame.called_at) for frame in frames if frame.caller),
    )


def uses(m: Machine, seen: set[Hashable]) -> Iterator[Use]:
    for access in m.accesses:
        pointer = access.pointer
        if access.at and (pointer.storage == Storage.STATIC or pointer.key in m.world.census.fields):
            gist = (*access.site, pointer.key, access.operation, len(access.locks), access.is_private)
            if gist not in seen:
                seen.add(gist)
                yield use_of(m, access)


def _leads_to_use(access: Access) -> bool:
    """In this run the write came first, and the test failed. One step earlier, it would have let a use through."""
    return access.operation == "test" and access.frame.result_type != "bool"


def _is_asleep_during(waiter: Access, starter: Access) -> bool:
    """The one has to be woken first, and the thread that started it has woken nobody."""
    is_starter = (waiter.thread, "start") in starter.thread.released
    return is_starter and WOKEN in waiter.acquired and ANY_SIGNAL not in starter.thread.released


def between_threads(m: Machine, *, is_imagined: bool) -> Iterator[Suspect]:
    for write, other in unordered_pairs(m):
        if not (write.at and other.at) or (not is_imagined and _is_asleep_during(other, write)):
            continue
        started = other.thread.started or write.thread.started
        suspect = race(
            use_of(m, write),
            use_of(m, other._replace(operation="read") if _leads_to_use(other) else other),
            how="while",
            assumption="the second call comes while the thread is still running" if is_imagined else "",
            related=places_of(started, "the thread is started here")[:1],
            rank=int(is_imagined),
        )
        yield from filter(None, [suspect])
