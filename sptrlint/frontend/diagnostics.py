"""A unit's compile errors, as plain data."""

import re
from itertools import islice
from typing import NamedTuple

from clang import cindex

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
    errors = []
    for each in tu.diagnostics:
        if each.severity >= cindex.Diagnostic.Error:
            at = each.location
            first_notes = islice(each.children, 4)
            notes = tuple(Note(_file_of(note.location), note.location.line, _message_of(note)) for note in first_notes)
            errors.append(CompileError(_file_of(at), at.line, at.column, at.offset, _message_of(each), notes))
    return errors


def _file_of(location: cindex.SourceLocation) -> str:
    return str(location.file.name) if location.file else ""


def _message_of(diagnostic: cindex.Diagnostic) -> str:
    try:
        return str(diagnostic.spelling)
    except UnicodeDecodeError as error:
        return error.object.decode(errors="replace")
