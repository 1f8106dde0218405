"""Parses one unit as well as it can be parsed."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from clang import cindex
from msgspec import structs

from sptrlint.errors import InputError
from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers, FileTest, real_path
from sptrlint.frontend.diagnostics import CompileError, errors_of
from sptrlint.frontend.footing import Footing, Layers, Site, lay_footing
from sptrlint.frontend.include_order import IncludeOrder
from sptrlint.frontend.invocation import MAX_BRACKET_DEPTH, Invocation, forcing, invocation_of
from sptrlint.frontend.libclang import ParserCrash, included_files, translate
from sptrlint.frontend.precompiled import Precompiled
from sptrlint.frontend.recovery import Mending, Repairs
from sptrlint.project.units import Unit, is_source

_MOST_REPARSES = 5
_IN_A_BODY = re.compile(r"in instantiation of (function template|member function|default member init)")
_CLASH = re.compile(r"redefinition|(reference|call) to '\w+' is ambiguous|conflicts with|redeclar|language linkage")


@dataclass(frozen=True)
class Parsed:
    tu: cindex.TranslationUnit
    errors: int  # compile errors before any repair
    first_error: str  # "file:line:column: message", or empty
    missing_headers: tuple[str, ...]  # as the `#include` lines spell them
    files: tuple[str, ...]  # the real path of every file on disk that was read, the unit's own first
    buffers: Mapping[str, bytes]  # what libclang read in place of the disk
    invocation: Invocation
    order: IncludeOrder | None  # None if the unit could not be preprocessed on its own
    top: Precompiled | None  # of the layers that it stood on
    mending: Mending
    as_written: tuple[int, str] | None = None  # as in Reading


def parse(unit: Unit, is_project_file: FileTest, layers: Layers | None = None) -> Parsed:
    """Raises InputError if the file cannot be parsed at all."""
    parser = _Parser(unit, is_project_file, layers)
    parsed: Parsed | None = None
    try:
        parsed, errors = parser.run_first()
    except ParserCrash:
        # What crashes Clang is mostly a body that uses a broken class. The declarations alone show what to repair.
        errors = parser.run(cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)[1]
    if unit.fallback and unit.fallback not in parser.files:
        alone = parse(structs.replace(unit, file=unit.fallback, fallback=None), is_project_file, layers)
        return replace(alone, files=tuple(parser.files | dict.fromkeys(alone.files)))
    _refuse_deep_nesting(errors)
    count, first_error = _tally(errors)
    for attempt in range(1, _MOST_REPARSES + 1):
        if not parser.repairs.learn(errors, list(parser.files), last=attempt == _MOST_REPARSES):
            break
        try:
            parsed, errors = parser.run()
        except ParserCrash:
            if parsed is not None:
                break
            errors = parser.run(cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)[1]
    if parsed is None:
        raise ParserCrash(unit.file)
    return replace(parsed, errors=count, first_error=first_error, as_written=parser.tally, files=tuple(parser.files))


class _Parser:
    def __init__(self, unit: Unit, is_project_file: FileTest, layers: Layers | None) -> None:
        self._unit = unit
        self._layers = layers
        self._buffers = Buffers(unit.root, is_project_file)
        self._buffers.add(unit)
        self._footing: Footing | None = None
        self._footing_is_for: object = None
        self._as_written = False
        self._pinned = frozenset[str]()
        self._all_errors: list[CompileError] = []
        self.tally: tuple[int, str] | None = None
        self.repairs = Repairs(unit, self._buffers)
        self.files = dict.fromkeys([unit.file, *self._buffers.templates])

    def run_first(self) -> tuple[Parsed, list[CompileError]]:
        """Code that compiles means what it says as written. Code that does not has its library headers read first."""
        if self._layers is None:
            self._as_written = True
            parsed, errors = self.run()
            self.tally = _tally(self._all_errors)
            if not errors:
                return parsed, errors
            self._as_written = False
        parsed, errors = self.run()
        if pinned := frozenset(real_path(error.file) for error in errors if self._is_out_of_place(error)):
            self._pinned = pinned
            parsed, errors = self.run()
        should_compile = self._unit.from_database and not parsed.missing_headers
        if any(should_compile or self._is_out_of_place(each) or self._clashes_with_a_library(each) for each in errors):
            self._as_written = True
            return self.run()
        return parsed, errors

    def run(self, options: int = 0) -> tuple[Parsed, list[CompileError]]:
        """Which headers need decoding shows only once they have been read, and a decoded one may lead to more."""
        unit, buffers = self._unit, self._buffers
        invocation = self.repairs.amend(invocation_of(unit))
        language = "c++" if is_source(unit.file) or unit.from_database else "c++-header"
        while True:
            footing = self._footing_for(invocation)
            stood_on = None if self._as_written else footing
            ahead = [*(stood_on.apply(buffers) if stood_on else ()), *self.repairs.apply()]
            arguments = [
                "-x",
                language,
                *buffers.flags(),
                *ahead,
                *invocation.arguments(),
                *forcing(*invocation.forced),
            ]
            tu = translate(unit.file, arguments, buffers.contents, options)
            read = [*map(real_path, included_files(tu)), *(stood_on.files if stood_on else ())]
            self._all_errors = errors_of(tu)
            errors = [error for error in self._all_errors if not self._is_in_a_library_body(error)]
            refused = [real_path(path) for error in errors if (path := error.undecodable_header)]
            if not buffers.decode(read, refused):
                break
            self._footing_is_for = None
        self.files |= dict.fromkeys(path for path in read if not path.startswith(VIRTUAL_FOLDER))
        missing = tuple(dict.fromkeys(header for error in errors if (header := error.missing_header)))
        order, top = footing.order if footing else None, stood_on.top if stood_on else None
        mending = self.repairs.mending(errors)
        return Parsed(tu, 0, "", missing, (), dict(buffers.contents), invocation, order, top, mending), errors

    def _footing_for(self, invocation: Invocation) -> Footing | None:
        buffers, footing = self._buffers, self._footing
        question = invocation, len(buffers.redirects), self._pinned
        own = footing.own_files if footing else ()
        if question != self._footing_is_for or not all(map(self.repairs.leaves_alone, own)):
            site = Site(self._unit, invocation, buffers, self.repairs.leaves_alone, self._pinned)
            self._footing = lay_footing(site, self._layers)
            self._footing_is_for = question
        return self._footing

    def _is_library(self, file: str) -> bool:
        path = real_path(file) if file else VIRTUAL_FOLDER
        return not (path == self._unit.file or path.startswith(VIRTUAL_FOLDER) or self._buffers.is_own(path))

    def _is_in_a_library_body(self, error: CompileError) -> bool:
        """Layers lack these bodies, and nothing reads them."""
        return any(_IN_A_BODY.match(note.message) for note in error.notes) and self._is_library(error.file)

    def _is_out_of_place(self, error: CompileError) -> bool:
        """Whether it stands in a library's header that was read early, and may need what came before it."""
        if self._footing is None or not error.file or any("in instantiation" in note.message for note in error.notes):
            return False
        return real_path(error.file) in self._footing.order.library_files

    def _clashes_with_a_library(self, error: CompileError) -> bool:
        """Whether it may come of a name or a macro that the code, as written, would not have seen yet."""
        if self._is_library(error.file):
            return False
        early = self._footing.order.library_files if self._footing else frozenset()
        in_library = [note for note in error.notes if note.file and real_path(note.file) in early]
        if _CLASH.search(error.message):
            return bool(in_library)
        return error.message.startswith("expected") and any("from macro" in note.message for note in in_library)


def _tally(errors: Sequence[CompileError]) -> tuple[int, str]:
    return len(errors), str(errors[0]) if errors else ""


def _refuse_deep_nesting(errors: Sequence[CompileError]) -> None:
    """The parser stops dead there, and silence about the rest would pass for a clean result."""
    for error in errors:
        if error.message.startswith("bracket nesting level exceeded"):
            raise InputError(f"{error.file}:{error.line}: brackets nest deeper than the limit of {MAX_BRACKET_DEPTH}")
