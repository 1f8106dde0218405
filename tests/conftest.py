import compileall
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

SYSTEM_INCLUDES = (Path("/usr/include"), Path("/usr/local/include"), Path("/opt/homebrew/include"))


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="fail a test that would be skipped")


def pytest_configure(config):
    # Under PYTHONDONTWRITEBYTECODE, each of the suite's processes would spend half its time compiling the product.
    compileall.compile_dir(Path(__file__).parents[1] / "sptrlint", quiet=2)
    config.addinivalue_line(
        "markers", "needs(*names): programs, headers (*.h, *.hpp) or packages (*.pc) that must be installed"
    )
    config.addinivalue_line("markers", "posix: relies on pipes, signals, terminals or file names that Windows lacks")


def is_installed(name):
    if name.endswith((".h", ".hpp")):
        return any((folder / name).exists() for folder in SYSTEM_INCLUDES)
    if name.endswith(".pc"):
        return is_installed("pkg-config") and subprocess.run(["pkg-config", name.removesuffix(".pc")]).returncode == 0
    return shutil.which(name) is not None


def pytest_runtest_setup(item):
    if os.name != "posix" and item.get_closest_marker("posix"):
        pytest.skip("needs a POSIX system")
    for mark in item.iter_markers("needs"):
        for name in mark.args:
            if not is_installed(name):
                pytest.skip(f"{name} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and not hasattr(report, "wasxfail") and item.config.getoption("--no-skips"):
        report.outcome = "failed"
        report.longrepr = f"skips are not allowed: {report.longrepr}"
    return report


@pytest.fixture
def write(tmp_path):
    """Writes {relative path: text or bytes} into the test's folder, and returns the folder."""

    def write_files(files):
        for name, content in files.items():
            path = tmp_path / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path

    return write_files


@pytest.fixture(scope="session")
def cache_home(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture
def sptrlint(tmp_path, cache_home):
    """Runs the real command line in the test's folder, away from the user's cache."""

    def run(*arguments, cwd=tmp_path, env=None, stdin=""):
        ran = subprocess.run(
            [sys.executable, "-m", "sptrlint", *map(str, arguments)],
            cwd=cwd,
            env={**os.environ, "XDG_CACHE_HOME": str(cache_home), **(env or {})},
            input=stdin,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert "Traceback" not in ran.stderr, ran.stderr
        return ran

    return run


@pytest.fixture
def endless_header(tmp_path_factory):
    """A named pipe outside the project. The parser waits on it until someone has opened it and closed it again."""
    if os.name != "posix":
        pytest.skip("needs a POSIX system")
    path = tmp_path_factory.mktemp("library") / "endless.h"
    os.mkfifo(path)
    return path
