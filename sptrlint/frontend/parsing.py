"""Parses one unit as well as it can be parsed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from clang import cindex

from sptrlint.frontend.libclang import translate
from sptrlint.project.sources import read_source
from sptrlint.project.units import Unit, is_header


@dataclass(frozen=True)
class Parsed:
    tu: cindex.TranslationUnit
    errors: int  # compile errors in the code as it stands, before any recovery
    first_error: str  # "file:line:column: message", or empty
    missing_headers: tuple[str, ...]  # as the `#include` lines spell them
    files: tuple[str, ...]  # the real path of every file on disk that was read, the unit's own first
    repairs: str = ""  # what recovery put before the unit; headers can mean something else under other repairs


def arguments_of(unit: Unit) -> list[str]:
    """All that libclang is told about the unit, but for its name and language."""
    return [*unit.flags, *unit.guessed_flags, "-w", "-ferror-limit=0"]


def parse(unit: Unit, extra_flags: Sequence[str] = (), *, recover: bool = True) -> Parsed:
    """Raises InputError if the file cannot be parsed at all. Without `recover`, errors are counted and left."""
    language = "c++-header" if is_header(unit.file) else "c++"
    buffers = {unit.file: read_source(unit.file).text.encode()}
    tu = translate(unit.file, ["-x", language, *arguments_of(unit), *extra_flags], buffers)
    errors = [each for each in tu.diagnostics if each.severity >= cindex.Diagnostic.Error]
    missing = [each.spelling.split("'")[1] for each in errors if each.spelling.endswith("file not found")]
    files = dict.fromkeys([unit.file, *(os.path.realpath(each.include.name) for each in tu.get_includes())])
    return Parsed(tu, len(errors), str(errors[0]) if errors else "", tuple(missing), tuple(files))
