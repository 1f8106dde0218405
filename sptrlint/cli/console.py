"""Where output goes: problems and progress to stderr, the report to stdout or a file."""

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TextIO

import click

from sptrlint.errors import InputError
from sptrlint.findings import Level
from sptrlint.report.terminal import LEVEL_COLORS, printable

if TYPE_CHECKING:
    from sptrlint.pipeline.options import Progress

_QUIET_SECONDS = 1.0


def has_color(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (stream.isatty() and os.environ.get("TERM") != "dumb")


def say(level: Level, message: str) -> None:
    label = click.style(f"{level}:", fg=LEVEL_COLORS[level], bold=True)
    text = "\n  ".join(map(printable, message.rstrip("\n").split("\n")))
    click.echo(f"sptrlint: {label} {text}", err=True, color=has_color(sys.stderr))


def check_writable(path: str | None) -> None:
    """Fails before the analysis rather than after it."""
    if path not in (None, "-"):
        folder = os.path.dirname(os.path.realpath(path))
        if os.path.isdir(path):
            raise InputError(f"{path}: is a folder")
        if not os.path.isdir(folder) and not os.path.exists(path):
            raise InputError(f"{path}: no such folder")


def write_output(output: str | bytes, path: str | None = None) -> None:
    """A file is replaced whole or not at all."""
    data = output if isinstance(output, bytes) else output.encode(errors="backslashreplace")
    try:
        if path is None or path == "-":
            click.echo(output if sys.stdout.isatty() else data, nl=False, color=True)
        elif os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe
            with open(path, "wb") as file:
                file.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except BrokenPipeError:
        _discard_stdout()
    except OSError as error:
        _discard_stdout()
        raise InputError(f"{path or 'stdout'}: {error.strerror}") from error


def _discard_stdout() -> None:
    """Python would fail again as it flushes the stream on exit, and change the status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _replace(path: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".sptrlint-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)


@contextlib.contextmanager
def progress_bar() -> Iterator["Progress | None"]:
    """Appears on a terminal once the run has gone on for a moment, and leaves nothing behind."""
    if not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield None
        return
    bar = _ProgressBar()
    try:
        yield bar.show
    finally:
        bar.close()


class _ProgressBar:
    def __init__(self) -> None:
        self._visible_from = time.monotonic() + _QUIET_SECONDS
        self._bar: Any = None

    def show(self, phase: str, done: int, total: int) -> None:
        if time.monotonic() < self._visible_from:
            return
        if self._bar is None or done == 0:
            self._erase()
            self._bar = click.progressbar(length=total, label=f"{phase:<12}", show_pos=True, file=sys.stderr)
        self._bar.update(done - self._bar.pos)

    def close(self) -> None:
        self._visible_from = float("inf")
        self._erase()

    def _erase(self) -> None:
        if self._bar is not None:
            click.echo("\r\x1b[K\x1b[?25h", err=True, nl=False)  # the bar hides the cursor
