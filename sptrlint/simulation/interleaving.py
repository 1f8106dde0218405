"""Interleaves the word-sized steps of two operations on one smart pointer, and finds the order that does most harm."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from enum import Enum
from itertools import combinations, pairwise
from typing import NamedTuple

from sptrlint.simulation.history import Operation

_OLD = "old"


class Harm(Enum):
    """The worst comes first."""

    USE_AFTER_FREE = "use after free"
    FREED_TWICE = "freed twice"
    NULL_DEREFERENCE = "null dereference"
    DROPPED_TWICE = "share dropped twice"
    TORN = "torn pointer"
    DATA_RACE = "data race"


class Start(NamedTuple):
    """The pointer as the two threads find it."""

    owners: int | None  # what keeps its block: None if it is empty
    is_weak: bool
    operations: tuple[Operation, Operation]
    is_half_written: bool  # the first thread has stored its first word
    hands_on: tuple[bool, bool]  # whether each thread keeps the old value that it takes out


class Move(NamedTuple):
    thread: int
    text: str  # may name `{holder}`
    before: int | None
    after: int | None


@dataclass
class _State:
    """A word holds the old value, a thread's new one, or null."""

    start: Start
    count: int
    pointer: str | None
    block: str | None
    pointers: list[str | None] = field(default_factory=lambda: [None, None])
    blocks: list[str | None] = field(default_factory=lambda: [None, None])
    drops: int = 0
    harm: Harm | None = None

    def new_value(self, me: int) -> str | None:
        return f"new {me}" if self.start.operations[me] == "assign" else None


def _load_pointer(state: _State, me: int) -> str:
    state.pointers[me] = state.pointer
    return "loads the object's address from {holder}" if state.pointer else "loads null from {holder}"


def _load_block(state: _State, me: int) -> str:
    state.blocks[me] = state.block
    return "loads the control block's address from {holder}" if state.block else "finds no control block in {holder}"


def _store_pointer(state: _State, me: int) -> str:
    state.pointer = state.new_value(me)
    return "stores the new object's address in {holder}" if state.pointer else "clears the address in {holder}"


def _store_block(state: _State, me: int) -> str:
    state.block = state.new_value(me)
    return "stores the new control block in {holder}" if state.block else "clears the control block in {holder}"


def _increment(state: _State, me: int) -> str:
    if state.blocks[me] == _OLD and state.count == 0:
        state.harm = Harm.USE_AFTER_FREE
        return "increments the count in the block that was just freed"
    if state.blocks[me] != state.pointers[me]:
        state.harm = Harm.TORN
        return "goes on with the address of one value, and the control block of another"
    state.count += state.blocks[me] == _OLD
    return "increments the count" if state.blocks[me] else ""


def _decrement(state: _State, me: int) -> str:
    if state.blocks[me] != _OLD:
        return ""
    state.drops += 1
    if state.count == 0:
        state.harm = Harm.FREED_TWICE
        return "decrements the count in the block that was just freed"
    state.count -= 1
    if state.drops > 1:
        state.harm = Harm.DROPPED_TWICE
        return "drops the old value again, which takes away another owner's share"
    return "drops the old value, which frees its block" if state.count == 0 else "drops the old value"


def _use(state: _State, me: int) -> str:
    if state.pointers[me] == _OLD and state.count == 0:
        state.harm = Harm.USE_AFTER_FREE
        return "goes on with the address of the object that was just freed"
    if state.pointers[me] is None and state.start.operations[me] == "read":
        state.harm = Harm.NULL_DEREFERENCE
        return "dereferences it"
    return "goes on with that address"


_Step = Callable[[_State, int], str]
_WRITE = (_load_block, _store_pointer, _store_block, _decrement)
_COPY = (_load_pointer, _load_block, _increment)
_PROGRAMS: dict[Operation, tuple[_Step, ...]] = {
    "test": (_load_pointer,),
    "read": (_load_pointer, _use),
    "get": (_load_pointer, _use),
    "copy": _COPY,
    "lock": _COPY,
    "assign": _WRITE,
    "reset": _WRITE,
}


def worst_schedule(start: Start) -> tuple[Harm, list[Move]]:
    """Among those that do the same harm, the one with the fewest switches between the threads."""
    first, second = (
        _WRITE[:-1] if hands_on else _PROGRAMS[operation]
        for operation, hands_on in zip(start.operations, start.hands_on, strict=True)
    )
    programs = first[2:] if start.is_half_written else first, second
    schedules = sorted(_schedules(*map(len, programs)), key=lambda turns: sum(a != b for a, b in pairwise(turns)))
    outcomes = [_run(start, programs, schedule) for schedule in schedules]
    overlapping = [each for each in outcomes if each[0] != Harm.DATA_RACE] or outcomes[2:] or outcomes
    return min(overlapping, key=lambda each: list(Harm).index(each[0]))


def _schedules(first: int, second: int) -> Iterator[list[int]]:
    for turns in combinations(range(first + second), first):
        yield [0 if turn in turns else 1 for turn in range(first + second)]


def _run(start: Start, programs: tuple[tuple[_Step, ...], ...], schedule: list[int]) -> tuple[Harm, list[Move]]:
    old = None if start.owners is None else _OLD
    state = _State(start, start.owners or 0, old, old)
    state.pointer = state.new_value(0) if start.is_half_written else old
    remaining, moves = [iter(program) for program in programs], []
    for thread in schedule:
        before = state.count
        if text := next(remaining[thread])(state, thread):
            after = None if old is None or start.is_weak else state.count
            moves.append(Move(thread, text, before if after not in (None, before) else None, after))
        if state.harm:
            return state.harm, moves
    return Harm.DATA_RACE if state.pointer == state.block else Harm.TORN, moves
