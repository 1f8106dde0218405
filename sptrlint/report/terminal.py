"""Puts other people's text on a terminal without letting it drive the terminal."""

import os
import unicodedata

import click

from sptrlint.findings import Level, Location

LEVEL_COLORS: dict[Level, str] = {"error": "red", "warning": "yellow", "note": "cyan"}

_UNPRINTABLE = frozenset({"Cc", "Cf", "Cs", "Zl", "Zp"})


def printable(text: str) -> str:
    """Spells out control characters, direction overrides and undecodable bytes, as in `\\x1b`."""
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


def finished(lines: list[str], color: bool) -> str:
    text = "".join(f"{line.rstrip()}\n" for line in lines)
    return text if color else click.unstyle(text)


def position(location: Location) -> str:
    """`file:line:column` as an editor started in the current folder would open it."""
    try:
        path = os.path.relpath(location.file)
    except (ValueError, OSError):  # another drive, or no current folder
        path = location.file
    if path.startswith(os.path.join(os.pardir, os.pardir, os.pardir)):
        path = location.file
    return f"{printable(path)}:{location.line}:{location.column}"
