"""Times a command and watches the memory of its processes."""

import compileall
import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import psutil

PRODUCT = Path(__file__).resolve().parent.parent
SPTRLINT = (sys.executable, "-P", "-m", "sptrlint")
MIB = 2**20


@dataclass
class Measurement:
    seconds: float = 0  # on the clock
    processor_seconds: float = 0  # of the command and all that it started
    main_bytes: int = 0
    worker_bytes: int = 0  # of the largest worker
    output: bytes = b""
    errors: str = ""


def compile_product(product: Path = PRODUCT) -> None:
    """As pip does when it installs. A checkout may have no bytecode, and would be compiled in every process."""
    compileall.compile_dir(product / "sptrlint", quiet=2)


def measure(command: Sequence[str | Path], folder: Path, product: Path = PRODUCT) -> Measurement:
    environment = {**os.environ, "PYTHONPATH": str(product)}
    result = Measurement()
    finished = threading.Event()
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        started, spent = time.perf_counter(), _spent_by_children()
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=errors) as process:
            watcher = threading.Thread(target=_watch, args=(process.pid, result, finished))
            watcher.start()
            try:
                process.wait()
                result.seconds = time.perf_counter() - started
                result.processor_seconds = _spent_by_children() - spent
            finally:
                finished.set()
                watcher.join()
        output.seek(0)
        errors.seek(0)
        result.output, result.errors = output.read(), errors.read().decode(errors="replace")
    if process.returncode not in (0, 1):
        complaint = f"{' '.join(map(str, command))} exited with {process.returncode}:\n{result.errors}"
        if not result.output:
            sys.exit(complaint)
        print(f"AN INCOMPLETE RUN: {complaint}", flush=True)
    return result


def _spent_by_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _watch(pid: int, result: Measurement, finished: threading.Event) -> None:
    while not finished.wait(0.2):
        with contextlib.suppress(psutil.Error):
            main = psutil.Process(pid)
            result.main_bytes = max(result.main_bytes, main.memory_info().rss)
            for worker in main.children():
                # Until it has started its own program, a child shows its parent's memory.
                if worker.cmdline() != main.cmdline():
                    result.worker_bytes = max(result.worker_bytes, worker.memory_info().rss)


def same_report(what: str, run: Measurement, other: Measurement) -> bool:
    same = run.output == other.output
    print(f"{what}: {'the same report' if same else 'A DIFFERENT REPORT'}", flush=True)
    return same


def show_memory(run: Measurement) -> list[bool]:
    return [
        show("peak memory", "main process", run.main_bytes // MIB, 512, " MiB"),
        show("peak memory", "largest worker", run.worker_bytes // MIB, 1024, " MiB"),
    ]


def show(what: str, detail: str, value: float, target: float, unit: str = "") -> bool:
    met = value <= target
    print(
        f"{what:<34}{detail:<36}{value:>9.4g}{unit:<4}  target {target:g}{unit}: {'met' if met else 'MISSED'}",
        flush=True,
    )
    return met
