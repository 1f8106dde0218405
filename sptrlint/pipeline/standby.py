"""Analyses one after another, with a worker that has loaded the parser before it is needed.

A worker remembers headers, so it serves one analysis. The next one starts as soon as that is over.
"""

import os
import shutil
import tempfile
import threading

from msgspec import structs

from sptrlint.pipeline.options import Options, Spotlight
from sptrlint.pipeline.pool import LocalPool
from sptrlint.pipeline.results import Analysis
from sptrlint.pipeline.run import analyze
from sptrlint.pipeline.store import Store, user_cache_folder
from sptrlint.project import Project


class Abandoned(Exception):
    """Its result is no longer wanted."""


class Standby:
    def __init__(self, options: Options) -> None:
        self._folder = os.path.realpath(options.cache_dir or user_cache_folder())
        self._is_temporary = not (options.cache and Store(self._folder).prepare())
        if self._is_temporary:
            self._folder = os.path.realpath(tempfile.mkdtemp(prefix="sptrlint-"))
        self._options = structs.replace(options, cache=True, cache_dir=self._folder, progress=self._on_progress)
        self._lock = threading.Lock()
        self._abandoned = threading.Event()
        self._is_used = False
        self._pool = self._new_pool()

    def analyze(self, project: Project, abandoned: threading.Event, spotlight: Spotlight | None) -> Analysis:
        """Raises Abandoned once that event is set. `interrupt` makes that soon."""
        self.get_ready()
        self._abandoned = abandoned
        try:
            return analyze(project, structs.replace(self._options, spotlight=spotlight), self._pool)
        finally:
            if abandoned.is_set():
                raise Abandoned

    def interrupt(self) -> None:
        """Any thread may call this."""
        with self._lock:
            if self._is_used:
                self._pool.close()

    def get_ready(self) -> None:
        with self._lock:
            if self._is_used:
                self._pool.close()
                self._pool, self._is_used = self._new_pool(), False

    def close(self) -> None:
        self._pool.close()
        if self._is_temporary:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _new_pool(self) -> LocalPool:
        pool = LocalPool(self._options.jobs, self._folder, self._options.limits)
        pool.expect_parsing()
        return pool

    def _on_progress(self, _phase: str, _done: int, _total: int) -> None:
        with self._lock:
            if self._abandoned.is_set():
                raise Abandoned
            self._is_used = True
