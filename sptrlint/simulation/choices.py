"""Picks the paths to run. A path is a list of answers, and each is run afresh from the start, so no state is copied."""

import heapq
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sptrlint.ir.declarations import Function


@dataclass(frozen=True)
class Budget:
    """Counted in steps, never in seconds, so that results repeat."""

    path_steps: int = 20_000
    inlining_steps: int = 1_500  # past these, a path steps over calls
    call_steps: int = 700  # the same, within one call made by the entry function
    overdraft_steps: int = 4_000  # until these, the entry still enters what handles a smart pointer itself
    depth: int = 10
    iterations: int = 10
    extra_recursion: int = 0
    skips_idle_loops: bool = True
    scenario_steps: int = 5_000  # for the branches of the entry function
    callee_steps: int = 2_400  # for those of its callees; half as many a level further in
    paths: int = 48
    spare_steps: int = 700  # for combinations of branches that have each been tried

    def for_entry(self, function: Function) -> int:
        return self.scenario_steps + 8 * function.summary.size


class Choices:
    def __init__(self, script: tuple[int, ...], tried: set[Hashable]) -> None:
        self._script = script
        self._tried = tried
        self.made: list[tuple[Hashable, int, int, int]] = []

    def choose(self, site: Hashable, options: int, depth: int, *, is_rare: bool = False) -> int:
        """Past the script, prefers an answer that is new, unless all but the first are rare."""
        turn = len(self.made)
        if turn < len(self._script):
            answer = min(self._script[turn], options - 1)
        elif is_rare:
            answer = 0
        else:
            answer = next((option for option in range(options) if (site, option) not in self._tried), 0)
        self._tried.add((site, answer))
        self.made.append((site, options, answer, depth))
        return answer


class _Pending(NamedTuple):
    """A path to run, in order of urgency. Scripts differ, so branches are never compared."""

    repeats: bool  # it tries no new branch
    depth: int
    age: int
    turn: int
    script: tuple[int, ...]
    branch: Hashable


class Explorer:
    """Yields paths: first those that try a new branch, nearest the entry first, then other combinations."""

    def __init__(self, budget: Budget, steps: int) -> None:
        self._budget = budget
        self._limit = steps
        self.steps = 0
        self.left_untried = False  # a branch of the entry function itself
        self.exhaustive = True

    def _limit_for(self, depth: int, repeats: bool) -> int:
        if repeats:
            return self._budget.spare_steps
        return self._limit if depth <= 0 else self._budget.callee_steps // min(depth, 2)

    def __iter__(self) -> Iterator[Choices]:
        tried: set[Hashable] = set()
        known: set[Hashable] = set()
        queue = [_Pending(False, 0, 0, 0, (), None)]
        paths = 0
        while queue:
            pending = heapq.heappop(queue)
            if not pending.repeats and pending.branch in tried:
                heapq.heappush(queue, pending._replace(repeats=True, age=-pending.age))
                continue
            if paths >= self._budget.paths or self.steps > self._limit_for(pending.depth, pending.repeats):
                self.left_untried = not pending.repeats and pending.depth <= 0
                self.exhaustive = pending.repeats
                return
            choices = Choices(pending.script, tried)
            yield choices
            paths += 1
            answers = tuple(answer for _, _, answer, _ in choices.made)
            for turn in range(len(pending.script), len(answers)):
                site, options, answer, depth = choices.made[turn]
                # What the latest path has discovered comes first, which leads into deeply nested code.
                age = 0 if site in known else -paths
                known.add(site)
                for option in range(options):
                    if option != answer:
                        heapq.heappush(
                            queue, _Pending(False, depth, age, turn, (*answers[:turn], option), (site, option))
                        )
