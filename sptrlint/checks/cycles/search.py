"""Finds the strong cycles among the objects that a run has left behind."""

from collections.abc import Iterator

from sptrlint.ir.types import OWNERS, Kind
from sptrlint.simulation.heap import Life, Object, Symbol, target_of
from sptrlint.simulation.machine import Machine

Hop = tuple[Object, Object]
"""A pointer, and the whole object that it owns."""

_MOST_CYCLES = 4


def member_of(part: Object) -> Object:
    """The member that `part` is, or that it is an element or the content of."""
    while not part.key and part.parent is not None:
        part = part.parent
    return part


def owned_by(m: Machine, whole: Object) -> Iterator[Hop]:
    for part in whole.subobjects():
        if part.life == Life.DEAD or (isinstance(part.value, Symbol) and part.value.high == part.value.low):
            continue
        if part.block is not None and part.type.kind in OWNERS:
            if part.block.deleter is None or part.block.born is None:
                yield part, part.block.target.root
        elif part.type.kind == Kind.POINTER and (target := target_of(part.value)) and _owns(m, part):
            yield part, target.root


def _owns(m: Machine, raw: Object) -> bool:
    return member_of(raw).key in m.world.census.owning_raw_fields


def cycles(m: Machine) -> Iterator[list[Hop]]:
    """The shortest cycle through each object that was given something to hold."""
    hops: dict[Object, list[Hop]] = {}
    seen: set[Object] = set()
    found = 0
    for start in dict.fromkeys(part.root for part in reversed(m.stores) if part.life == Life.ALIVE):
        if start in seen or start.life != Life.ALIVE or found == _MOST_CYCLES:
            continue
        routes: dict[Object, list[Hop]] = {}
        frontier: list[tuple[Object, list[Hop]]] = [(start, [])]
        for whole, route in frontier:
            if whole not in hops:
                hops[whole] = list(owned_by(m, whole))
            for hop in hops[whole]:
                if hop[1] not in routes and hop[1].life == Life.ALIVE:
                    routes[hop[1]] = [*route, hop]
                    frontier.append((hop[1], routes[hop[1]]))
            if start in routes:
                seen.update(target for _, target in routes[start])
                if any(pointer.block for pointer, _ in routes[start]):  # a raw pointer may aim at an inline buffer
                    found += 1
                    yield routes[start]
                break
