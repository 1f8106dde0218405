"""The first half of a run: every unit to IR, from the cache or from a worker."""

import contextlib
import os
from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec import Struct, structs

from sptrlint.frontend.layers import Plan
from sptrlint.frontend.lowered import Lowered, Reading
from sptrlint.pipeline.messages import Briefing, Failure, Precompile, Read, Survey
from sptrlint.pipeline.pool import Pool
from sptrlint.pipeline.results import Effort, Problem
from sptrlint.pipeline.unit_cache import UnitCache
from sptrlint.project.units import Unit, is_source

FEWEST_TO_SHARE = 4  # units with the same flags, below which a survey costs more than it can save
MOST_IN_A_SURVEY = 500  # keeps the planning linear in the size of the project
MOST_TO_REMIND = 16  # units that are sent their headers' IR; among more, lowering each header once is as cheap


class Reader(Struct):
    cache: UnitCache
    pool: Pool
    briefing: Briefing
    effort: Effort
    flawed: dict[str, Reading] = {}
    problems: list[Problem] = []

    def read(self, units: Sequence[Unit], *, precompile: bool) -> None:
        with self.effort.timing("check the cache"):
            pending = self._not_cached(units, only_plain=not precompile)
        if not pending:
            return
        with self.effort.timing("precompile headers"):
            tasks = self._quick_tasks(pending) if precompile else list(map(Read, pending))
        with self.effort.timing("parse and lower"):
            if len(tasks) <= MOST_TO_REMIND:
                tasks = [structs.replace(task, earlier=self.cache.last_headers(task.unit)) for task in tasks]
            retries = self._perform(sorted(tasks, key=_size, reverse=True))
            self._perform(retries)

    def _not_cached(self, units: Sequence[Unit], *, only_plain: bool) -> list[Unit]:
        """The named files go first: they are the likely misses, and the first miss starts a worker."""
        missed: set[Unit] = set()
        for unit in sorted(units, key=lambda each: each.file not in self.briefing.scope.named):
            if reading := self.cache.recall(unit, only_plain=only_plain):
                self.effort.units_cached += 1
                self._note(unit, reading)
                continue
            if not missed:
                self.pool.expect_parsing()
            missed.add(unit)
        return [unit for unit in units if unit in missed]

    def _note(self, unit: Unit, reading: Reading) -> None:
        if reading.errors or reading.missing_headers:
            self.flawed[unit.file] = structs.replace(reading, files=())

    def _quick_tasks(self, units: Sequence[Unit]) -> list[Read]:
        """A unit whose headers are as they were goes on with its old layers. The others are planned afresh."""
        tasks = {unit: Read(unit) for unit in units}
        unplanned = []
        for unit in filter(_may_be_quick, units):
            plan, same_headers = self.cache.last_plan(unit)
            tasks[unit] = Read(unit, plan)
            if not (same_headers and self.pool.is_local):
                unplanned.append(unit)
        surveys = list(_surveys(unplanned))
        for index, plans in self.pool.map("planning", self.briefing, surveys, list[Plan | None]):
            if not isinstance(plans, Failure):
                planned = zip(surveys[index].units, plans, strict=True)
                tasks |= {unit: Read(unit, plan, may_precompile=True) for unit, plan in planned if plan}
        if not self.pool.is_local:  # each machine builds the layers that its own units need
            return list(tasks.values())
        self._precompile([task for task in tasks.values() if task.may_precompile])
        return [Read(task.unit, task.plan) for task in tasks.values()]

    def _precompile(self, tasks: Sequence[Read]) -> None:
        """Level by level, so that no two workers build the same layer."""
        chains = [(task.unit, task.plan.chain) for task in tasks if task.plan]
        for depth in range(1, 1 + max((len(chain) for _, chain in chains), default=0)):
            level = {(_flags(unit), chain[:depth]): unit for unit, chain in chains if len(chain) >= depth}
            builds = [Precompile(unit, Plan(chain)) for (_, chain), unit in level.items()]
            for _ in self.pool.map("precompiling", self.briefing, builds, None):
                pass  # a layer that failed is one that its units do without

    def _perform(self, tasks: Sequence[Read]) -> list[Read]:
        """Returns those to try again with the plain parser, which alone can convict a file of a crash."""
        retries = []
        for index, answer in self.pool.map("parsing", self.briefing, tasks, Lowered):
            unit, plan = tasks[index].unit, tasks[index].plan
            if isinstance(answer, Lowered):
                self._accept(unit, answer, plan)
            elif plan and answer.crashed:
                retries.append(Read(unit))
            else:
                cause = answer.cause.removeprefix(f"{unit.file}: ")
                self.problems.append(Problem(f"{unit.file}: not analyzed: {cause}", unit.file))
        return retries

    def _accept(self, unit: Unit, lowered: Lowered, plan: Plan | None) -> None:
        self.cache.add(unit, lowered, plan if lowered.layers else None)
        self._note(unit, lowered.reading)
        self.effort.units_parsed += 1
        self.effort.units_precompiled += bool(lowered.layers)
        self.effort.parse_seconds += lowered.parse_seconds
        self.effort.lower_seconds += lowered.lower_seconds


def _may_be_quick(unit: Unit) -> bool:
    """Units that need a repair, or are read for a header's sake, are left to the parser that can see to it."""
    return is_source(unit.file) and not (unit.redirects or unit.fallback)


def _flags(unit: Unit) -> tuple[str, ...]:
    return (*unit.flags, *unit.guessed_flags, *unit.empty_macros)


def _surveys(units: Sequence[Unit]) -> Iterator[Survey]:
    by_flags = defaultdict(list)
    for unit in units:
        by_flags[_flags(unit)].append(unit)
    for group in by_flags.values():
        if len(group) >= FEWEST_TO_SHARE:
            parts = -(-len(group) // MOST_IN_A_SURVEY)
            for part in range(parts):
                yield Survey(tuple(group[part * len(group) // parts : (part + 1) * len(group) // parts]))


def _size(task: Read) -> int:
    """The largest go first, so that none is left running alone at the end."""
    with contextlib.suppress(OSError):
        return os.path.getsize(task.unit.file)
    return 0
