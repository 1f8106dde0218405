"""Problems and progress, which go to stderr."""

import contextlib
import os
import sys
import time
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, TextIO

import click

from sptrlint.findings import Level
from sptrlint.report.terminal import LEVEL_COLORS, finished, printable

if TYPE_CHECKING:
    from sptrlint.pipeline.options import Progress

_QUIET_SECONDS = 1.0


def has_color(stream: TextIO) -> bool:
    if os.environ.get("NO_COLOR"):
        return False
    return bool(os.environ.get("FORCE_COLOR")) or (stream.isatty() and os.environ.get("TERM") != "dumb")


def say(level: Level, message: str) -> None:
    label = click.style(f"{level}:", fg=LEVEL_COLORS[level], bold=True)
    first, *others = map(printable, message.rstrip("\n").split("\n"))
    tell([f"sptrlint: {label} {first}", *(f"  {line}" for line in others)])


def tell(lines: Iterable[str]) -> None:
    click.echo(finished(lines, has_color(sys.stderr)), err=True, nl=False, color=True)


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
