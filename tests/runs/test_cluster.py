"""A real Dask scheduler and two workers, on loopback."""

import contextlib
import json
import socket
import subprocess
import sys
import time

import pytest
from runs.projects import TWO_OWNERS, bugs_in, leaks_among, reported, services, unbuilt_services

from sptrlint.errors import InputError
from sptrlint.pipeline import cluster

LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Cluster:
    def __init__(self, folder, cleanup):
        self._folder, self._cleanup = folder, cleanup
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", "scheduler.json")
        self.address = self._wait_for_address()

    def add_workers(self, count):
        from distributed import Client

        how = ("--nthreads", "1", "--no-nanny", "--local-directory", self._folder)
        workers = [self._start("worker", self.address, *how) for _ in range(count)]
        with Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=120)
        return workers

    def _start(self, *arguments):
        command = [sys.executable, "-m", "dask", *arguments, *LOOPBACK]
        process = self._cleanup.enter_context(subprocess.Popen(command, cwd=self._folder, stderr=subprocess.DEVNULL))
        self._cleanup.callback(process.kill)
        return process

    def _wait_for_address(self):
        while self.scheduler.poll() is None:
            with contextlib.suppress(OSError, ValueError):
                return json.loads((self._folder / "scheduler.json").read_text())["address"]
            time.sleep(0.05)
        pytest.fail("the scheduler did not start")


@pytest.fixture
def dask(tmp_path_factory):
    with contextlib.ExitStack() as cleanup:
        yield Cluster(tmp_path_factory.mktemp("dask"), cleanup)


def test_the_report_is_that_of_a_local_run(write, sptrlint, dask):
    dask.add_workers(2)
    write({**services(4), **unbuilt_services(2), "bad.cpp": "#pragma clang __debug crash\n"})
    local = sptrlint("check", "--format", "json", "--no-cache")
    remote = sptrlint("check", "--format", "json", "--no-cache", "--scheduler", dask.address)
    assert (reported(remote), remote.returncode) == (leaks_among(4), 2)
    assert (remote.stdout, remote.stderr) == (local.stdout, local.stderr)


@pytest.mark.parametrize("fatal_phase", ["parsing", "simulating"])
def test_a_worker_may_be_killed_midway(run, dask, fatal_phase):
    doomed, _ = dask.add_workers(2)

    def kill_one(phase, done, total):
        if phase == fatal_phase and 0 < done < total:
            doomed.kill()

    remote = run(services(6), cache=False, scheduler=dask.address, progress=kill_one)
    assert doomed.wait(60) < 0
    assert (bugs_in(remote), remote.effort.units_precompiled) == (leaks_among(6), 6)
    assert remote.findings == run(cache=False).findings


def test_no_scheduler_is_a_clear_error(write, sptrlint):
    write({"twice.cpp": TWO_OWNERS})
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        ran = sptrlint("check", "--scheduler", address)
    assert (ran.returncode, ran.stdout) == (2, "")
    assert ran.stderr.startswith(f"sptrlint: error: no Dask scheduler answers at {address}")


def test_no_worker_is_a_clear_error(run, dask, monkeypatch):
    monkeypatch.setattr(cluster, "WORKER_WAIT_SECONDS", 0)
    with pytest.raises(InputError, match="has no workers; start them with `dask worker"):
        run({"twice.cpp": TWO_OWNERS}, scheduler=dask.address)


def test_a_lost_scheduler_is_a_clear_error(run, dask):
    dask.add_workers(1)
    with pytest.raises(InputError, match="lost the Dask scheduler"):
        run({"twice.cpp": TWO_OWNERS}, scheduler=dask.address, progress=lambda *_: dask.scheduler.kill())
