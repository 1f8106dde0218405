"""What can still be reached on a heap, and what owns itself."""

from collections.abc import Iterable, Iterator

from sptrlint.ir.types import OWNERS, Kind
from sptrlint.simulation.faults import Link
from sptrlint.simulation.heap import Life, Object, Symbol, target_of
from sptrlint.simulation.history import Event
from sptrlint.simulation.machine import Machine

_MOST_CYCLES = 4


def may_be_kept(seen: Object) -> bool:
    """An intrusive list keeps an object by one of its members. Objects of the standard library join nothing."""
    if any(part.is_published for part in seen.subobjects()):
        return True
    if seen.type.name.startswith("std::"):
        return False
    return seen.escaped or any(part.escaped and part.type.kind == Kind.RECORD for part in seen.subobjects())


def reachable(m: Machine) -> set[Object]:
    """The whole objects that the caller, a global or a thread can still get at."""
    pending = [*m.outside, *m.globals.values(), *filter(may_be_kept, m.log.allocations)]
    seen: set[Object] = set()
    while pending:
        whole = pending.pop().root
        if whole not in seen:
            seen.add(whole)
            for part in whole.subobjects():
                if part.life != Life.DEAD:
                    pending += filter(None, (target_of(part.value), part.block.target if part.block else None))
    return seen


def owned_by(m: Machine, whole: Object) -> Iterator[Link]:
    for part in whole.subobjects():
        if part.life == Life.DEAD or (isinstance(part.value, Symbol) and part.value.high == part.value.low):
            continue
        if part.block is not None and part.type.kind in OWNERS:
            if part.block.deleter is None or part.block.born is None:
                yield part, part.block.target.root
        elif part.type.kind == Kind.POINTER and (target := target_of(part.value)) and _is_deleted(m, part):
            yield part, target.root
        elif part.state is not None or part.type.kind == Kind.LIBRARY:
            yield from ((part, each.root) for each in m.libraries.model_of(part.type).owned(m, part))


def _is_deleted(m: Machine, raw: Object) -> bool:
    return raw.member.key in m.facts.members.owning_raw


def cycles(m: Machine, starts: Iterable[Object] = ()) -> Iterator[tuple[Link, ...]]:
    """The shortest cycle through each start, or else through each object that was given something to hold."""
    links: dict[Object, list[Link]] = {}
    seen: set[Object] = set()
    found = 0
    for start in starts or dict.fromkeys(part.root for part in reversed(m.log.stores) if part.life == Life.ALIVE):
        if start in seen or start.life != Life.ALIVE or found == _MOST_CYCLES:
            continue
        routes: dict[Object, tuple[Link, ...]] = {}
        frontier: list[tuple[Object, tuple[Link, ...]]] = [(start, ())]
        for whole, route in frontier:
            if whole not in links:
                links[whole] = list(owned_by(m, whole))
            for link in links[whole]:
                if link[1] not in routes and link[1].life == Life.ALIVE:
                    routes[link[1]] = (*route, link)
                    frontier.append((link[1], routes[link[1]]))
            if start in routes:
                seen.update(target for _, target in routes[start])
                if any(pointer.block for pointer, _ in routes[start]):  # a raw pointer may aim at an inline buffer
                    found += 1
                    yield routes[start]
                break


def last_store(part: Object) -> Event | None:
    """When it reached its place: by itself, or inside something that holds it by value."""
    stores = (each.stored for each in part.enclosing() if each.parent is not None)
    return max(filter(None, stores), key=lambda event: event.index, default=None)


def keys_of(pointer: Object) -> tuple[str, ...]:
    """Of the member that has to be emptied for the pointer to go, then of those that hold that one by value."""
    return tuple(each.key for each in (pointer.closure or pointer).enclosing() if each.key)


def identity(links: Iterable[Link]) -> frozenset[object]:
    """The same for every run that closes this cycle, however many objects go round it."""
    pointers = [pointer for pointer, _ in links]
    captures = (each.stored.location for each in pointers if each.closure and each.stored)
    return frozenset({*(keys_of(each)[:1] for each in pointers), *captures})
