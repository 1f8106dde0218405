"""One run, from the project to its findings."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from functools import cache

import msgspec
from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.findings import Coverage, Finding
from sptrlint.frontend.lowered import Reading
from sptrlint.ir.program import Program, link
from sptrlint.pipeline.messages import Briefing
from sptrlint.pipeline.options import Options
from sptrlint.pipeline.pool import LocalPool, Pool
from sptrlint.pipeline.reading import Reader
from sptrlint.pipeline.results import Analysis, Effort, Problem
from sptrlint.pipeline.stack import on_deep_stack
from sptrlint.pipeline.store import Store, digest_of, size_limit, user_cache_folder
from sptrlint.pipeline.unit_cache import UnitCache
from sptrlint.pipeline.versions import product_version
from sptrlint.project import Project
from sptrlint.project.optional_code import OptionalCode
from sptrlint.project.sources import unsaved
from sptrlint.project.units import Unit


class _Conclusion(Struct):
    findings: list[Finding]
    coverage: Coverage
    scenarios: int


def analyze(project: Project, options: Options | None = None, pool: Pool | None = None) -> Analysis:
    """A `pool` that is given has to be fresh, and is left open."""
    with _opened(project, options or Options(), pool) as run:
        return on_deep_stack(run.analyze)


def build_program(project: Project, options: Options | None = None) -> Program:
    """Raises InputError if a unit could not be read. Simulate the program under `on_deep_stack`."""
    with _opened(project, options or Options()) as run:
        return on_deep_stack(run.build_program)


class _Run:
    def __init__(self, project: Project, options: Options, store: Store, pool: Pool) -> None:
        self.effort = Effort()
        self._project = project
        self._options = options
        self._store = store
        self._pool = pool
        self._briefing = Briefing(
            product_version(), project.scope, project.settings.vocabulary, unsaved=dict(unsaved())
        )
        units = UnitCache(store, project, time.time())
        self._reader = Reader(units, pool, self._briefing, self.effort, options.precompile and not options.strict)
        self._link = cache(self._linked)
        self._unsimulated: list[Problem] = []

    def build_program(self) -> Program:
        self._reader.read_all(self._project.units)
        self._reader.load()
        if problems := self._problems():
            raise InputError("\n".join(problem.message for problem in problems))
        return self._link(self._digests(self._project.units))

    def analyze(self) -> Analysis:
        project, optional = self._project, self._project.optional
        self._reader.read_all((*project.units, *optional.units))
        conclusion = self._conclusion(project.units, project.files)
        findings = conclusion.findings
        if optional.units:
            second = self._conclusion((*project.units, *optional.units), frozenset(optional.lines))
            findings = _with_optional(findings, second.findings, optional)
        flawed = self._flawed()
        return Analysis(cache(self._program), findings, conclusion.coverage, self._problems(), flawed, self.effort)

    def _conclusion(self, units: Sequence[Unit], files: frozenset[str]) -> _Conclusion:
        question = msgspec.msgpack.encode((self._briefing.vocabulary, sorted(files)))
        if conclusion := self._store.get(digest_of(product_version(), question, *self._digests(units)), _Conclusion):
            self.effort.scenarios_cached += conclusion.scenarios
            return conclusion
        from sptrlint.pipeline.simulating import Simulation

        self._reader.load()
        digests, before = self._digests(units), self.effort.scenarios
        with self.effort.timing("link"):
            briefing = structs.replace(self._briefing, fragments=self._fragments(digests))
            simulation = Simulation(self._link(digests), self._pool, briefing, self.effort)
        spotlight = self._options.spotlight
        found = (
            simulation.run_in(spotlight) if spotlight else simulation.run(files, self._store, self._table_key(units))
        )
        conclusion = _Conclusion(*found, self.effort.scenarios - before)
        self._unsimulated += simulation.problems
        if not (simulation.problems or spotlight):
            self._store.put(digest_of(product_version(), question, *digests), conclusion)
        return conclusion

    def _table_key(self, units: Sequence[Unit]) -> str:
        """Any table is safe to use. This one is the likeliest to serve, and a new file does not lose it."""
        scope, is_second = self._project.scope, any(unit.options for unit in units)
        paths = msgspec.msgpack.encode((scope.root, sorted(scope.named), scope.folders, is_second))
        return digest_of(product_version(), "outcomes", paths)

    def _digests(self, units: Sequence[Unit]) -> tuple[str, ...]:
        """Of their fragments. A file that the second configuration reads is taken from that alone."""
        read = {unit: self._reader.read[unit].fragments for unit in units if unit in self._reader.read}
        again = {path for unit, fragments in read.items() if unit.options for path in fragments}
        kept = (
            digest
            for unit, fragments in read.items()
            for path, digest in fragments.items()
            if unit.options or path not in again
        )
        return tuple(sorted(set(kept)))

    def _fragments(self, digests: Sequence[str]) -> tuple[bytes, ...]:
        return tuple(filter(None, map(self._reader.cache.fragment, digests)))

    def _linked(self, digests: tuple[str, ...]) -> Program:
        return link(self._fragments(digests), self._briefing.vocabulary)

    def _program(self) -> Program:
        """May be asked for when the workers have gone."""
        digests = self._digests(self._project.units)
        is_whole = len(self._fragments(digests)) == len(digests)
        return self._link(digests) if is_whole else build_program(self._project, self._options)

    def _flawed(self) -> dict[str, Reading]:
        flawed = {}
        for unit, (reading, _) in self._reader.read.items():
            errors, first = (self._options.strict and reading.as_written) or (reading.errors, reading.first_error)
            if (errors or reading.missing_headers) and not unit.options:
                flawed[unit.file] = Reading((), errors, first, reading.missing_headers)
        return dict(sorted(flawed.items()))

    def _problems(self) -> list[Problem]:
        return [*map(Problem, self._project.refused), *sorted(self._reader.problems), *dict.fromkeys(self._unsimulated)]


def _with_optional(first: list[Finding], second: list[Finding], optional: OptionalCode) -> list[Finding]:
    """Only some units have the options on, so the second configuration speaks only of the code that they turn on."""

    def is_optional(finding: Finding) -> bool:
        related, steps = [each.location for each in finding.related], [each.location for each in finding.witness.steps]
        places = (finding.location, *related, *steps)
        return any(optional.holds(place.file, place.line) for place in places if place)

    known = {(each.rule, each.location) for each in first}
    return [*first, *(each for each in second if (each.rule, each.location) not in known and is_optional(each))]


@contextlib.contextmanager
def _opened(project: Project, options: Options, given: Pool | None = None) -> Iterator[_Run]:
    limit = size_limit()
    store = Store(os.path.realpath(options.cache_dir or user_cache_folder()) if options.cache else None)
    with contextlib.ExitStack() as cleanup:
        if store.prepare() and store.folder:
            layer_folder = store.folder
        else:
            layer_folder = os.path.realpath(tempfile.mkdtemp(prefix="sptrlint-"))
            cleanup.callback(shutil.rmtree, layer_folder, ignore_errors=True)
        pool: Pool
        if given:
            pool = given
        elif options.scheduler:
            from sptrlint.pipeline.cluster import ClusterPool

            pool = ClusterPool(options.scheduler, options.limits)
        else:
            pool = LocalPool(options.jobs, layer_folder, options.limits)
        if not given:
            cleanup.callback(pool.close)
        pool.progress = options.progress
        run = _Run(project, options, store, pool)
        pool.spent = run.effort.spent
        yield run
    store.trim(limit, now=run.effort.units_precompiled > 1)
