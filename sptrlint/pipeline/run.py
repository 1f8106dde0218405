"""One run, from the project to its findings."""

import contextlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from functools import cache, partial

import msgspec
from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.findings import Coverage, Finding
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
from sptrlint.project.sources import unsaved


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
        reader = on_deep_stack(run.read)
    if problems := _problems(project, reader):
        raise InputError("\n".join(problem.message for problem in problems))
    return on_deep_stack(partial(link, reader.cache.fragments.values(), project.settings.vocabulary))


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

    def read(self) -> Reader:
        reader = Reader(UnitCache(self._store, self._project, time.time()), self._pool, self._briefing, self.effort)
        reader.read(self._project.units, precompile=self._options.precompile)
        return reader

    def analyze(self) -> Analysis:
        reader = self.read()
        fragments, vocabulary = reader.cache.fragments, self._briefing.vocabulary
        program = cache(lambda: link(fragments.values(), vocabulary))
        problems = _problems(self._project, reader)
        question = msgspec.msgpack.encode((vocabulary, sorted(self._project.files)))
        key = digest_of(product_version(), question, *sorted(fragments))
        if conclusion := self._store.get(key, _Conclusion):
            self.effort.scenarios_cached = conclusion.scenarios
        else:
            from sptrlint.pipeline.simulating import Simulation

            with self.effort.timing("link"):
                briefing = structs.replace(self._briefing, fragments=tuple(fragments.values()))
                simulation = Simulation(program(), self._pool, briefing, self.effort)
            findings, coverage = simulation.run(self._project.files)
            conclusion = _Conclusion(findings, coverage, self.effort.scenarios_simulated + self.effort.scenarios_cached)
            problems += simulation.problems
            if not simulation.problems:
                self._store.put(key, conclusion)
        flawed = dict(sorted(reader.flawed.items()))
        return Analysis(program, conclusion.findings, conclusion.coverage, problems, flawed, self.effort)


def _problems(project: Project, reader: Reader) -> list[Problem]:
    return [*map(Problem, project.refused), *sorted(reader.problems)]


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
        yield run
    store.trim(limit, now=run.effort.units_precompiled > 0)
