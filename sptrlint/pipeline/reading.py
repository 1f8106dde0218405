"""The first half of a run: every unit to IR, from the cache or from a worker."""

import contextlib
import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from msgspec import Struct, structs

from sptrlint.frontend.lowered import Lowered
from sptrlint.pipeline.messages import Briefing, Failure, Precompile, Read, Survey, Surveyed
from sptrlint.pipeline.pool import Pool
from sptrlint.pipeline.results import Effort, Problem
from sptrlint.pipeline.store import Store
from sptrlint.pipeline.unit_cache import Recalled, UnitCache
from sptrlint.project.units import Unit, split_flags

ENOUGH_FOR_A_SURVEY = 64  # units with the same folders
MOST_IN_A_SURVEY = 500  # keeps the planning linear in the size of the project
MOST_TO_REMIND = 16  # units that are sent their headers' IR; among more, lowering each header once is as cheap


class Reader(Struct):
    cache: UnitCache
    pool: Pool
    briefing: Briefing
    effort: Effort
    precompile: bool
    read: dict[Unit, Recalled] = {}
    problems: list[Problem] = []

    def read_all(self, units: Sequence[Unit]) -> None:
        with self.effort.timing("check the cache"):
            pending = self._not_cached(units)
        self._parse(pending)

    def load(self) -> None:
        """Fetches every fragment, and parses again the units of any that the cache has lost."""
        with self.effort.timing("check the cache"):
            digests = {digest for each in self.read.values() for digest in each.fragments.values()}
            lost = {digest for digest in digests if self.cache.fragment(digest) is None}
        units = [unit for unit, each in self.read.items() if lost and not lost.isdisjoint(each.fragments.values())]
        for unit in units:
            del self.read[unit]
            self.effort.units_cached -= not unit.options
        self._parse(units)

    def _parse(self, pending: Sequence[Unit]) -> None:
        if not pending:
            return
        with self.effort.timing("precompile headers"):
            tasks = self._on_layers(pending) if self.precompile else list(map(Read, pending))
        with self.effort.timing("parse and lower"), self._board(len(tasks)) as board:
            tasks = [structs.replace(task, board=board) for task in tasks]
            if len(tasks) <= MOST_TO_REMIND:
                tasks = [structs.replace(task, earlier=self.cache.last_headers(task.unit)) for task in tasks]
            retries = self._perform(sorted(tasks, key=_size, reverse=True))
            self._perform(retries)

    @contextlib.contextmanager
    def _board(self, tasks: int) -> Iterator[str | None]:
        with contextlib.ExitStack() as cleanup:
            folder = None
            if self.pool.is_local and min(tasks, self.pool.size) > 1:
                with contextlib.suppress(OSError):
                    made = tempfile.TemporaryDirectory(prefix="sptrlint-", ignore_cleanup_errors=True)
                    folder = cleanup.enter_context(made)
            yield folder if Store(folder).prepare() else None

    def _not_cached(self, units: Sequence[Unit]) -> list[Unit]:
        """The named files go first: they are the likely misses, and the first miss starts a worker."""
        missed: set[Unit] = set()
        for unit in sorted(units, key=lambda each: each.file not in self.briefing.scope.named):
            if recalled := self.cache.recall(unit, only_plain=not self.precompile):
                self.read[unit] = recalled
                self.effort.units_cached += not unit.options
                continue
            if not missed:
                self.pool.expect_parsing()
            missed.add(unit)
        return [unit for unit in units if unit in missed]

    def _on_layers(self, units: Sequence[Unit]) -> list[Read]:
        """A unit whose headers are as they were goes on with its old layers. The others are planned afresh."""
        tasks, unplanned = {}, []
        for unit in units:
            chain, same_headers = self.cache.last_chain(unit)
            tasks[unit] = Read(unit, chain)
            if not (same_headers and self.pool.is_local):
                unplanned.append(unit)
        surveys, builds = list(_surveys(unplanned)), []
        for index, answer in self.pool.map("planning", self.briefing, surveys, Surveyed):
            if not isinstance(answer, Failure):
                for unit, chain in zip(surveys[index].units, answer.chains, strict=True):
                    tasks[unit] = Read(unit, chain)
                    builds.append(Precompile(unit, chain, answer.trace))
        if self.pool.is_local:  # else each machine builds the layers that its own units need
            self._precompile(builds)
        return list(tasks.values())

    def _precompile(self, tasks: Sequence[Precompile]) -> None:
        """Level by level, so that no two workers build the same layer."""
        for depth in range(1, 1 + max((len(task.chain) for task in tasks), default=0)):
            level = {(_language(task.unit), task.chain[:depth]): task for task in tasks if len(task.chain) >= depth}
            builds = [structs.replace(task, chain=chain) for (_, chain), task in level.items()]
            for _ in self.pool.map("precompiling", self.briefing, builds, None):
                pass  # a layer that failed is one that its units do without

    def _perform(self, tasks: Sequence[Read]) -> list[Read]:
        """Returns those to try again with no layers, since only that can convict a file of a crash."""
        retries = []
        for index, answer in self.pool.map("parsing", self.briefing, tasks, Lowered):
            unit = tasks[index].unit
            if isinstance(answer, Lowered):
                self._accept(unit, answer)
            elif answer.crashed and tasks[index].chain is not None:
                retries.append(Read(unit))
            else:
                cause = answer.cause.removeprefix(f"{unit.file}: ")
                how = f" with {', '.join(unit.options)} defined" if unit.options else ""
                self.problems.append(Problem(f"{unit.file}: not analyzed{how}: {cause}", unit.file))
        return retries

    def _accept(self, unit: Unit, lowered: Lowered) -> None:
        self.read[unit] = self.cache.add(unit, lowered)
        if not unit.options:
            self.effort.units_parsed += 1
            self.effort.units_precompiled += bool(lowered.chain)
        self.effort.parse_seconds += lowered.parse_seconds
        self.effort.lower_seconds += lowered.lower_seconds


def _language(unit: Unit) -> tuple[str, ...]:
    return split_flags(unit.flags).others


def _surveys(units: Sequence[Unit]) -> Iterator[Survey]:
    """Other folders may lead to other headers, so units that are many enough to do without the rest stay apart."""
    alike = Counter((_language(unit), unit.folders) for unit in units)
    groups = defaultdict(list)
    for unit in units:
        flags = _language(unit), unit.folders
        groups[flags if alike[flags] >= ENOUGH_FOR_A_SURVEY else flags[0]].append(unit)
    for group in groups.values():
        parts = -(-len(group) // MOST_IN_A_SURVEY) if len(group) > 1 else 0
        for part in range(parts):
            yield Survey(tuple(group[part * len(group) // parts : (part + 1) * len(group) // parts]))


def _size(task: Read) -> int:
    """The largest go first, so that none is left running alone at the end."""
    with contextlib.suppress(OSError):
        return os.path.getsize(task.unit.file)
    return 0
