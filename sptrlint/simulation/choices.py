"""Picks the paths to run. A path is a list of answers, and each is run afresh from the start, so no state is copied."""

import heapq
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import NamedTuple

from sptrlint.ir.declarations import Function

_NO_HINTS: Mapping[Hashable, int] = MappingProxyType({})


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

    def for_entry(self, function: Function) -> "Budget":
        """A long function gets the steps to run to its end."""
        size = function.summary.size
        return replace(self, path_steps=self.path_steps + 2 * size, scenario_steps=self.scenario_steps + 8 * size)


class Choice(NamedTuple):
    site: Hashable
    options: int
    answer: int
    depth: int


class Choices:
    """Follows a script of answers. Past its end, it takes a turn's answer from `hints`, or else tries a new one."""

    def __init__(
        self,
        script: tuple[int, ...] = (),
        tried: set[Hashable] | None = None,
        hints: Mapping[Hashable, int] = _NO_HINTS,
        *,
        is_contrary: bool = False,
    ) -> None:
        """One that `is_contrary` gives the other answer wherever it has no hint."""
        self._is_contrary = is_contrary
        self._script = script
        self._tried = set() if tried is None else tried
        self._hints = hints
        self._visits: Counter[Hashable] = Counter()
        self.made: list[Choice] = []
        self.answers: dict[Hashable, int] = {}  # by turn: a site, and how often the path had been there before

    def choose(
        self, site: Hashable, options: int, depth: int, *, first: int = 0, insists: bool = False
    ) -> tuple[Hashable, int]:
        """One that `insists` gives its `first` answer even if that has been tried, unless it is told otherwise."""
        turn = site, self._visits[site]
        self._visits[site] += 1
        if len(self.made) < len(self._script):
            answer = self._script[len(self.made)]
        elif turn in self._hints or insists:
            answer = self._hints.get(turn, first)
        elif self._is_contrary:
            answer = 0 if first else options - 1
        else:
            answer = next((each for each in (first, *range(options)) if (site, each) not in self._tried), first)
        self.answers[turn] = answer = min(answer, options - 1)
        self._tried.add((site, answer))
        self.made.append(Choice(site, options, answer, depth))
        return turn, answer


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

    def __init__(self, budget: Budget, hints: Mapping[Hashable, int] = _NO_HINTS, script: tuple[int, ...] = ()) -> None:
        """Every path begins with `script`, and follows `hints` where it has no reason not to."""
        self._budget = budget
        self._hints = hints
        self._script = script
        self.steps = 0
        self.left_untried = False  # a branch of the entry function itself
        self.exhaustive = True  # each branch has been tried
        self.has_tried_all = False  # and each combination of them

    def _limit_for(self, depth: int, repeats: bool) -> int:
        if repeats:
            return self._budget.spare_steps
        return self._budget.scenario_steps if depth <= 0 else self._budget.callee_steps // min(depth, 2)

    def __iter__(self) -> Iterator[Choices]:
        tried: set[Hashable] = set()
        known: set[Hashable] = set()
        queue = [_Pending(False, 0, 0, 0, self._script, None)]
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
            choices = Choices(pending.script, tried, self._hints)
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
        self.has_tried_all = True
