"""The text of a unit's files, which settles what cursors do not."""

import os
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property

from clang import cindex

from sptrlint.errors import InputError
from sptrlint.frontend.buffers import real_path
from sptrlint.frontend.lowering.cursors import Cursor, Place, error_places, file_contents, file_name
from sptrlint.ir.nodes import Position, position
from sptrlint.ir.spelling import shortened
from sptrlint.project.sources import read_bytes

Buffers = Mapping[str, bytes]

_WORD = re.compile(rb"[\w:~]+")
_TRAILING_NAME = re.compile(r"(->|\.)?\s*(?:template\s+)?(~?\w+)\s*(?:<[^;]*>)?\s*$")
_ASSERTION = re.compile(
    rb"(?:ssert|SSERT|CHECK|VERIFY|Expects|Ensures)(?!\w*(?:NOT\b|FALSE|_EQ\b|(?<!NOT)(?<!NOT_)NULL\b))\w*\s*"
    rb"\(((?:[^(),;]|\((?:[^();]|\([^();]*\))*\))+)[,)]"
)
_LONGEST_EXCERPT = 280  # bytes, with the white space


class SourceFile:
    def __init__(self, unit: cindex.TranslationUnit, handle: int, errors: list[int], buffers: Buffers) -> None:
        self._unit = unit
        self._buffers = buffers
        self._handle = handle
        self.path = real_path(os.fsdecode(file_name(handle))) if handle else ""
        self.errors = sorted(errors)

    @cached_property
    def contents(self) -> bytes:
        # To find a file's buffer, libclang would load every source location of the precompiled headers.
        if self.path in self._buffers:
            return self._buffers[self.path]
        with suppress(InputError):
            return read_bytes(self.path)
        return file_contents(self._unit, self._handle) if self._handle else b""

    @cached_property
    def _is_ascii(self) -> bool:
        return self.contents.isascii()

    @cached_property
    def _assertions(self) -> list[tuple[int, str]]:
        return [(found.start(), found[1].decode(errors="replace")) for found in _ASSERTION.finditer(self.contents)]

    def asserted(self, start: int, end: int) -> list[str]:
        """The conditions of the assertions that open between the two offsets."""
        first, last = bisect_left(self._assertions, (start, "")), bisect_left(self._assertions, (end, ""))
        return [condition for _, condition in self._assertions[first:last]]

    def between(self, start: int, end: int) -> str:
        return self.contents[start:end].decode(errors="replace")

    def has_error(self, start: int, end: int) -> bool:
        first = bisect_left(self.errors, start)
        return first < len(self.errors) and self.errors[first] <= end

    def position(self, place: Place) -> Position:
        _, line, column, offset = place
        word = _WORD.match(self.contents, offset)
        if not self._is_ascii:
            column = len(self.between(offset - column + 1, offset)) + 1
        return position(line, column, word.end() - offset if word else 1)

    def excerpt(self, cursor: Cursor) -> str:
        start, end = cursor.span()
        return shortened(" ".join(self.between(start, min(end, start + _LONGEST_EXCERPT)).split()))

    def trailing_name(self, cursor: Cursor) -> tuple[str, str]:
        """The `.` or `->` and the name that end an unresolved expression."""
        start, end = cursor.span()
        inner = cursor.operands()
        found = _TRAILING_NAME.search(self.between(inner[0].span()[1] if inner else start, end)[-200:])
        return (found[1] or "", found[2]) if found else ("", "")


class Files:
    def __init__(self, unit: cindex.TranslationUnit, is_project_file: Callable[[str], bool], buffers: Buffers) -> None:
        self._unit = unit
        self._buffers = buffers
        self._is_project_file = is_project_file
        self._files: dict[int, SourceFile] = {}
        self._in_project: dict[int, bool] = {0: False}
        self._errors: defaultdict[int, list[int]] = defaultdict(list)
        for handle, _, _, offset in error_places(unit):
            self._errors[handle].append(offset)
        self.has_errors = bool(self._errors)

    def __getitem__(self, handle: int) -> SourceFile:
        if handle not in self._files:
            self._files[handle] = SourceFile(self._unit, handle, self._errors[handle], self._buffers)
        return self._files[handle]

    def in_project(self, handle: int) -> bool:
        if handle not in self._in_project:
            self._in_project[handle] = self._is_project_file(self[handle].path)
        return self._in_project[handle]

    def spelled_at(self, cursor: Cursor, length: int) -> str:
        """The text from the cursor's token on, looking through macros."""
        handle, _, _, offset = cursor.spelled_place()
        return self[handle].between(offset, offset + length)
