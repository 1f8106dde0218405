import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest
from repositories import commit_all

from sptrlint.pipeline import Options, analyze
from sptrlint.project import load_project

REPOSITORY = Path(__file__).parents[2]
CLOCK_TICK = 0.03


@pytest.fixture
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("own-cache")


@pytest.fixture
def run(write, cache, tmp_path, monkeypatch):
    """Writes the files, and analyzes the test's folder through a cache of its own."""
    monkeypatch.chdir(tmp_path)

    def analyze_files(files=None, *, paths=(), flags=(), **options):
        write(files or {})
        time.sleep(CLOCK_TICK)  # a file as young as the run may still be changing, and is not cached
        analysis = analyze(load_project(paths, flags=flags), Options(**{"jobs": 1, "cache_dir": str(cache), **options}))
        assert not analysis.problems
        return analysis

    return analyze_files


@pytest.fixture
def start(tmp_path, cache):
    """Starts `sptrlint check` in a process group of its own, as a shell does, and does not wait for it."""
    started = []

    def start_check(*arguments, env=None, **how):
        command = [sys.executable, "-m", "sptrlint", "check", "--cache-dir", cache, *map(str, arguments)]
        how = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8", **how}
        # A shell has its background jobs ignore Ctrl-C, and children inherit that, though not a handler.
        signal.signal(signal.SIGINT, signal.default_int_handler)
        environment = {**os.environ, **(env or {})}
        started.append(psutil.Popen(command, cwd=tmp_path, env=environment, start_new_session=True, **how))
        return started[-1]

    yield start_check
    for process in started:
        if process.poll() is None:
            process.kill()
            process.communicate()


@pytest.fixture
def product_repository(tmp_path_factory):
    """The product as it is now, committed to a repository of its own."""
    folder = tmp_path_factory.mktemp("product")
    for name in ("sptrlint", "rules", "scripts", "benchmarks"):
        shutil.copytree(REPOSITORY / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(REPOSITORY / name, folder)
    commit_all(folder)
    return folder
