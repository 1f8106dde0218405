"""A unit's compile errors, as plain data."""

import ctypes
import re
from itertools import islice
from typing import NamedTuple

from clang import cindex

_MOST_NOTES = 4
_NOT_FOUND = re.compile(r"'(.+)' file not found(?!,| with)")
_UNDECODABLE = re.compile(r"byte order mark detected in '(.+)', but")


class Note(NamedTuple):
    file: str
    line: int
    message: str


class CompileError(NamedTuple):
    file: str  # empty for the command line
    line: int
    column: int
    offset: int
    message: str
    notes: tuple[Note, ...]

    @property
    def missing_header(self) -> str | None:
        match = _NOT_FOUND.match(self.message)
        return match[1] if match else None

    @property
    def undecodable_header(self) -> str | None:
        match = _UNDECODABLE.search(self.message)
        return match[1] if match else None

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}: {self.message}" if self.file else self.message


def errors_of(tu: cindex.TranslationUnit) -> list[CompileError]:
    """Code that lacks its headers has thousands, so each is asked as little as will do."""
    errors, places = [], _Places()
    for each in tu.diagnostics:
        if each.severity >= cindex.Diagnostic.Error:
            notes = (
                Note(*places.of(note)[:2], message)
                for note in each.children
                if not (message := _message_of(note)).startswith("in file included from")
            )
            errors.append(CompileError(*places.of(each), _message_of(each), tuple(islice(notes, _MOST_NOTES))))
    return errors


class _Places:
    def __init__(self) -> None:
        self._file = cindex.c_object_p()
        self._numbers = ctypes.c_uint(), ctypes.c_uint(), ctypes.c_uint()
        self._outputs = [ctypes.byref(each) for each in (self._file, *self._numbers)]
        self._names = {bytes(self._file): ""}

    def of(self, diagnostic: cindex.Diagnostic) -> tuple[str, int, int, int]:
        cindex.conf.lib.clang_getInstantiationLocation(diagnostic.location, *self._outputs)
        if (handle := bytes(self._file)) not in self._names:
            self._names[handle] = str(cindex.File(self._file).name)
        line, column, offset = self._numbers
        return self._names[handle], line.value, column.value, offset.value


def _message_of(diagnostic: cindex.Diagnostic) -> str:
    try:
        return str(diagnostic.spelling)
    except UnicodeDecodeError as error:
        return error.object.decode(errors="replace")
