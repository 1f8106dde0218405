"""Spreads tasks over a Dask cluster. Each thread of a Dask worker drives the same worker process as a local run."""

import contextlib
import logging
import os
import shutil
import tempfile
import threading
import time
import uuid
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from sptrlint.errors import InputError
from sptrlint.pipeline.messages import Failure
from sptrlint.pipeline.options import Limits, is_debugging
from sptrlint.pipeline.pool import Pool
from sptrlint.pipeline.process import Worker

CONNECT_SECONDS = 5
WORKER_WAIT_SECONDS = 60
_ABANDONED_SECONDS = 600


class ClusterPool(Pool):
    is_local = False

    def __init__(self, address: str, limits: Limits) -> None:
        try:
            import distributed
        except ImportError as error:
            raise InputError('--scheduler needs Dask: in the sptrlint folder, run pip install ".[cluster]"') from error
        if not is_debugging():
            for name in ("distributed", "tornado"):
                logging.getLogger(name).setLevel(logging.CRITICAL)
            warnings.filterwarnings("ignore", module="distributed")
            warnings.filterwarnings("ignore", "Sending large graph")
        self._dask: Any = distributed
        self._address = address
        self._limits = limits
        self._run = uuid.uuid4().hex
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f"no Dask scheduler answers at {address} ({error}); start one with `dask scheduler`"
            ) from error
        self.size = sum(self._client.nthreads().values()) or 1

    def expect_parsing(self) -> None:
        """Which machine will get the first task is not known yet."""

    def _perform(self, briefing: bytes, tasks: Sequence[bytes]) -> Iterator[tuple[int, bytes]]:
        client = self._client
        # As a task and not scattered, so that it outlives every worker that holds it.
        shared = client.submit(bytes, briefing, pure=False)
        indexes = {
            client.submit(_perform, self._run, self._limits, shared, task, pure=False, priority=-index): index
            for index, task in enumerate(tasks)
        }
        finished = self._dask.as_completed(indexes, loop=client.loop)
        while indexes:
            self._wait_for(finished)
            future = next(finished)
            yield indexes.pop(future), self._reply(future)

    def _wait_for(self, finished: Any) -> None:
        asked = seen_a_worker = time.monotonic()
        while not finished.has_ready():
            time.sleep(0.01)
            if (now := time.monotonic()) - asked < 1:
                continue
            asked = now
            if self._client.status != "running":
                raise self._lost()
            try:
                seen_a_worker = now if self._client.nthreads() else seen_a_worker
            except (OSError, RuntimeError, AttributeError) as error:
                raise self._lost() from error
            if now - seen_a_worker > WORKER_WAIT_SECONDS:
                raise InputError(f"{self._address} has no workers; start them with `dask worker {self._address}`")

    def _reply(self, future: Any) -> bytes:
        try:
            reply: bytes = future.result()
        except self._dask.KilledWorker:
            return msgspec.msgpack.encode(Failure("every Dask worker that was given it died"))
        except Exception as error:
            if future.status == "error":
                raise InputError(f"a Dask worker cannot run sptrlint ({error!r}); is it installed there?") from error
            raise self._lost() from error
        return reply

    def _lost(self) -> InputError:
        return InputError(f"lost the Dask scheduler at {self._address}")

    def close(self) -> None:
        with contextlib.suppress(Exception):
            self._client.run(_end_run, self._run, on_error="ignore", callback_timeout=CONNECT_SECONDS)
        with contextlib.suppress(Exception):
            self._client.close(CONNECT_SECONDS)


class _Visit:
    """One run's stay on a Dask worker: its processes, and the folder of their precompiled headers."""

    def __init__(self) -> None:
        from distributed import get_worker

        self.folder = os.path.realpath(tempfile.mkdtemp(prefix="sptrlint-", dir=get_worker().local_directory))
        self.workers: dict[int, Worker] = {}
        self.busy_until = 0.0


_visits: dict[str, _Visit] = {}
_visits_lock = threading.Lock()


def _perform(run: str, limits: Limits, briefing: bytes, task: bytes) -> bytes:
    now = time.monotonic()
    with _visits_lock:
        visit = _visits[run] = _visits.get(run) or _Visit()
        visit.busy_until = now + limits.seconds
        worker = visit.workers.setdefault(threading.get_ident(), Worker(visit.folder, limits, remote=True))
        abandoned = [name for name, other in _visits.items() if now > other.busy_until + _ABANDONED_SECONDS]
    for name in abandoned:
        _end_run(name)
    return worker.perform(briefing, task)


def _end_run(run: str) -> None:
    with _visits_lock:
        visit = _visits.pop(run, None)
    if visit:
        for worker in visit.workers.values():
            worker.close()
        shutil.rmtree(visit.folder, ignore_errors=True)
