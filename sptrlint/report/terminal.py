"""Puts other people's text on a terminal without letting it drive the terminal, or the CI system behind it."""

import os
import re
import unicodedata
from collections.abc import Iterable

import click

from sptrlint.findings import Level, Location

LEVEL_COLORS: dict[Level, str] = {"error": "red", "warning": "yellow", "note": "cyan"}

_UNPRINTABLE = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})
# GitHub and Azure obey `##[error]` and `##vso[...]` anywhere in a log, and GitHub `::error::` at the start of a line.
_LOG_COMMAND = re.compile(r"(##(?:vso)?)\[")
_LEADING_LOG_COMMAND = re.compile(r"^((?:\s|\x1b\[[\d;]*m)*):(?=:)")


def printable(text: str) -> str:
    """Spells out control characters, direction overrides and undecodable bytes, as in `\\x1b`."""
    text = _LOG_COMMAND.sub(r"\1\\x5b", text)
    if text.isprintable():
        return text
    return "".join(ascii(each)[1:-1] if unicodedata.category(each) in _UNPRINTABLE else each for each in text)


def width(text: str) -> int:
    """In terminal cells."""
    if text.isascii():
        return len(text)
    return sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in text if not unicodedata.combining(each))


def padded(text: str, cells: int) -> str:
    return text + " " * (cells - width(text))


def paint(text: str, color: str | None = None, *, bold: bool = False, dim: bool = False) -> str:
    return click.style(text, fg=color, bold=bold or None, dim=dim or None) if text.strip() else text


def finished(lines: Iterable[str], color: bool) -> str:
    text = "".join(_LEADING_LOG_COMMAND.sub(r"\1\\x3a", line.rstrip()) + "\n" for line in lines)
    return text if color else click.unstyle(text)


def position(location: Location) -> str:
    return f"{printable(shown_path(location.file))}:{location.line}:{location.column}"


def shown_path(file: str) -> str:
    """As an editor started in the current folder would open it."""
    try:
        path = os.path.relpath(file)
    except (ValueError, OSError):  # another drive, or no current folder
        return file
    if path.startswith(os.path.join(os.pardir, os.pardir, os.pardir)):
        return file
    return os.path.join(os.curdir, path) if path.lstrip().startswith("::") else path
