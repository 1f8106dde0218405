"""Starts a worker process, gives it tasks, and holds it to the limits."""

import contextlib
import json
import mmap
import os
import signal
import subprocess
import sys
import threading

import msgspec

from sptrlint.pipeline.messages import Failure, LoadParser, receive, send
from sptrlint.pipeline.options import Limits, is_debugging

_WATCH_EVERY_SECONDS = 0.2
_RETIRE_AT_BYTES = 800 * 2**20
# Page faults are a quarter of a parse. This has glibc ask for huge pages, and keep them from one unit to the next.
_ALLOCATOR = {
    "GLIBC_TUNABLES": "glibc.malloc.hugetlb=1:glibc.malloc.arena_max=1:glibc.malloc.top_pad=0x1000000"
    ":glibc.malloc.mmap_threshold=0x2000000:glibc.malloc.trim_threshold=0x10000000"
}
_START = """
import gc, json, sys
gc.disable()  # importing makes no garbage
sys.path[:], *arguments = json.loads(sys.argv[1])
from sptrlint.pipeline.worker import serve
serve(*arguments)
"""


class Worker:
    """The process starts with the first task, and again after it has died. One thread at a time may give it tasks."""

    def __init__(self, layer_folder: str, limits: Limits, *, remote: bool = False) -> None:
        self._command = [sys.executable, "-P", "-c", _START, json.dumps([sys.path, layer_folder, remote])]
        self._limits = limits
        self._process: subprocess.Popen[bytes] | None = None
        self._briefing: bytes | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._killed_for = ""
        self._resident = 0

    def load_parser(self) -> None:
        """Returns at once."""
        with contextlib.suppress(OSError):
            if stream := self._running().stdin:
                send(stream, msgspec.msgpack.encode(LoadParser()))

    def perform(self, briefing: bytes, task: bytes) -> bytes:
        """The encoded Done or Failure."""
        try:
            process = self._running()
        except OSError as error:
            return msgspec.msgpack.encode(Failure(f"cannot start a worker process: {error}", fatal=True))
        assert process.stdin and process.stdout
        finished = threading.Event()
        watchdog = threading.Thread(target=self._watch, args=(process, finished), daemon=True)
        watchdog.start()
        answer = None
        with contextlib.suppress(EOFError, OSError, ValueError):
            if briefing != self._briefing:
                send(process.stdin, briefing)
                self._briefing = briefing
            send(process.stdin, task)
            answer = receive(process.stdout)
        finished.set()
        watchdog.join()
        # libclang seldom gives memory back. A large program, which a new process would load again, does not count.
        if answer is None or self._killed_for or self._resident > _RETIRE_AT_BYTES + 4 * len(briefing):
            self._stop(process, patience=0 if answer else 1)
        if answer is not None:
            return answer
        cause = self._killed_for or f"the parser or the simulator crashed ({_ending(process.returncode)})"
        return msgspec.msgpack.encode(Failure(cause, crashed=not self._killed_for))

    def close(self) -> None:
        """Any thread may call this. It ends a task in progress."""
        with self._lock:
            self._closed = True
            process = self._process
        if process:
            self._stop(process)

    def _running(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise OSError("the run has ended")
            if self._process is None or self._process.poll() is not None:
                noise = None if is_debugging() else subprocess.DEVNULL
                self._process = subprocess.Popen(
                    self._command,
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=noise,
                    env=_ALLOCATOR | os.environ,
                )
                self._briefing, self._killed_for, self._resident = None, "", 0
            return self._process

    def _stop(self, process: subprocess.Popen[bytes], patience: float = 0) -> None:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(patience)
        process.kill()
        process.wait()
        for stream in filter(None, (process.stdin, process.stdout)):
            with contextlib.suppress(OSError):
                stream.close()

    def _watch(self, process: subprocess.Popen[bytes], finished: threading.Event) -> None:
        limits, waited = self._limits, 0.0
        # Counting ticks leaves out the time for which the machine slept or the run was suspended.
        while not self._killed_for and not finished.wait(_WATCH_EVERY_SECONDS):
            waited += _WATCH_EVERY_SECONDS
            self._resident = _resident_bytes(process.pid)
            if self._resident > limits.mebibytes * 2**20:
                self._killed_for = f"needed more than {limits.mebibytes} MiB of memory (--memory-limit)"
            elif waited > limits.seconds:
                self._killed_for = f"took longer than {limits.seconds:g} seconds (--time-limit)"
        if self._killed_for:
            process.kill()


def _resident_bytes(pid: int) -> int:
    # Importing psutil would be a twentieth of the time for one small file.
    with contextlib.suppress(OSError), open(f"/proc/{pid}/statm", "rb") as pages:
        return int(pages.read().split()[1]) * mmap.PAGESIZE
    import psutil

    try:
        process = psutil.Process(pid)
        # A virtual environment on Windows runs Python as the child of a launcher.
        family = [process, *process.children()] if sys.platform == "win32" else [process]
        return sum(int(each.memory_info().rss) for each in family)
    except psutil.Error:
        return 0


def _ending(status: int) -> str:
    with contextlib.suppress(ValueError):
        return signal.Signals(-status).name
    return f"exit status {status}"
