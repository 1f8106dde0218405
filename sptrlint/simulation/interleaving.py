"""Interleaves the word-sized steps of two operations on one `shared_ptr`, until the model breaks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import combinations, pairwise

OLD, NEW = "old", "new"


@dataclass
class _State:
    """One pointer that is the only owner of the old object, and each thread's registers."""

    pointer: str | None = OLD
    block: str | None = OLD
    counts: dict[str, int] = field(default_factory=lambda: {OLD: 1, NEW: 1})
    pointers: list[str | None] = field(default_factory=lambda: [None, None])
    blocks: list[str | None] = field(default_factory=lambda: [None, None])
    failure: str = ""


@dataclass(frozen=True)
class Move:
    thread: int
    text: str
    before: int | None
    after: int | None
    failure: str


_Step = Callable[[_State, int], str]


def _load_pointer(state: _State, me: int) -> str:
    state.pointers[me] = state.pointer
    return "loads the object's address from {name}"


def _load_block(state: _State, me: int) -> str:
    state.blocks[me] = state.block
    return "loads the control block's address from {name}"


def _store(value: str | None) -> _Step:
    def store(state: _State, _me: int) -> str:
        state.pointer = state.block = value
        return "stores the new value in {name}" if value else "stores null in {name}"

    return store


def _count(change: int) -> _Step:
    def count(state: _State, me: int) -> str:
        block = state.blocks[me]
        if block is None:
            return "has no block to count on"
        if state.counts[block] == 0:
            state.failure = "use after free" if change > 0 else "freed twice"
            return f"{'increments' if change > 0 else 'decrements'} the count in the block that was just freed"
        state.counts[block] += change
        if change > 0:
            return "increments the count"
        return "drops the old value, which frees its block" if state.counts[block] == 0 else "drops the old value"

    return count


def _use(state: _State, me: int) -> str:
    target = state.pointers[me]
    if target is not None and state.counts[target] == 0:
        state.failure = "use after free"
        return "goes on with the address of the object that was just freed"
    return "goes on with that address"


_OPERATIONS: dict[str, tuple[_Step, ...]] = {
    "read": (_load_pointer, _use),
    "test": (_load_pointer,),
    "get": (_load_pointer, _use),
    "copy": (_load_pointer, _load_block, _count(+1)),
    "lock": (_load_block, _count(+1)),
    "assign": (_load_block, _store(NEW), _count(-1)),
    "reset": (_load_block, _store(None), _count(-1)),
}


def _schedules(first: int, second: int) -> Iterator[list[int]]:
    for turns in combinations(range(first + second), first):
        yield [0 if turn in turns else 1 for turn in range(first + second)]


def breaking_schedule(first: str, second: str) -> list[Move] | None:
    """The failing interleaving with the fewest switches between the threads, if there is one."""
    programs = _OPERATIONS[first], _OPERATIONS[second]
    schedules = _schedules(len(programs[0]), len(programs[1]))
    for schedule in sorted(schedules, key=lambda turns: sum(a != b for a, b in pairwise(turns))):
        state, remaining, moves = _State(), [iter(program) for program in programs], []
        for thread in schedule:
            before = state.counts[OLD]
            text = next(remaining[thread])(state, thread)
            after = state.counts[OLD]
            moves.append(Move(thread, text, before if before != after else None, after, state.failure))
            if state.failure:
                return moves
    return None
