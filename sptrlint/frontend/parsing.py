"""Parses one unit as well as it can be parsed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from clang import cindex
from msgspec import structs

from sptrlint.errors import InputError
from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers
from sptrlint.frontend.diagnostics import CompileError, errors_of
from sptrlint.frontend.libclang import ParserCrash, translate
from sptrlint.frontend.recovery import Repairs
from sptrlint.frontend.toolchain import fit_to_machine
from sptrlint.project.units import Unit, is_source

MAX_BRACKET_DEPTH = 1024
_MOST_REPARSES = 5

# Older Boost casts to values outside an enum's range in constant expressions, which Clang has come to reject.
_OLD_BOOST = (
    "-DBOOST_MPL_AUX_STATIC_CAST_HPP_INCLUDED",
    "-DBOOST_MPL_AUX_STATIC_CAST(T,x)=(__builtin_constant_p(static_cast<T>(x))?static_cast<T>(x):static_cast<T>(0))",
)

_real_path = lru_cache(maxsize=2**14)(os.path.realpath)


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
    # Unlike -w, -Wno-everything also lets through what Clang alone rejects: narrowing, `register`, `throw(X)`.
    arguments = ["-Wno-everything", "-ferror-limit=0", f"-fbracket-depth={MAX_BRACKET_DEPTH}"]
    arguments += _OLD_BOOST
    arguments += (f"-D{name}=" for name in unit.empty_macros)
    flags = iter(fit_to_machine([*unit.flags, *unit.guessed_flags]))
    for flag in flags:
        # Given `-include x.h`, the driver would load the x.h.gch that GCC left beside it, and fail.
        arguments += ("-Xclang", flag, "-Xclang", next(flags)) if flag == "-include" else (flag,)
    return arguments


def parse(unit: Unit, extra_flags: Sequence[str] = (), *, recover: bool = True) -> Parsed:
    """Raises InputError if the file cannot be parsed at all. Without `recover`, errors are counted and left."""
    if unit.patches and not recover:
        raise InputError(f"{unit.file}: its text needs repairs")
    parser = _Parser(unit, extra_flags)
    try:
        tu, errors = parser.run()
    except ParserCrash:
        if not recover:
            raise
        # What crashes Clang is mostly a body that uses a broken class. The declarations alone show what to repair.
        tu, errors = None, parser.run(cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)[1]
    if unit.fallback and unit.fallback not in parser.files:
        alone = parse(structs.replace(unit, file=unit.fallback, fallback=None), extra_flags, recover=recover)
        return replace(alone, files=tuple(parser.files | dict.fromkeys(alone.files)))
    _refuse_deep_nesting(errors)
    count, first_error = len(errors), str(errors[0]) if errors else ""
    repairs, applied = parser.repairs, parser.repairs.summary()
    for attempt in range(1, _MOST_REPARSES + 1 if recover else 0):
        if not repairs.learn(errors, list(parser.files), last=attempt == _MOST_REPARSES):
            break
        try:
            tu, errors = parser.run()
            applied = repairs.summary()
        except ParserCrash:
            if tu is not None:
                break
            errors = parser.run(cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)[1]
    if tu is None:
        raise ParserCrash(unit.file)
    missing = dict.fromkeys(header for error in errors if (header := error.missing_header))
    return Parsed(tu, count, first_error, tuple(missing), tuple(parser.files), applied)


class _Parser:
    def __init__(self, unit: Unit, extra_flags: Sequence[str]) -> None:
        self._unit = unit
        self._extra_flags = extra_flags
        self._buffers = Buffers(unit)
        self.repairs = Repairs(unit, self._buffers)
        self.files = dict.fromkeys([unit.file, *self._buffers.templates])

    def run(self, options: int = 0) -> tuple[cindex.TranslationUnit, list[CompileError]]:
        """Which headers need decoding shows only once they have been read, and a decoded one may lead to more."""
        unit, buffers = self._unit, self._buffers
        language = "c++" if is_source(unit.file) or unit.from_database else "c++-header"
        arguments = ["-x", language, *buffers.flags(), *self.repairs.apply(arguments_of(unit)), *self._extra_flags]
        while True:
            tu = translate(unit.file, arguments, buffers.contents, options)
            read = dict.fromkeys(_real_path(name) for name in _included(tu, unit) if VIRTUAL_FOLDER not in name)
            errors = errors_of(tu)
            refused = [_real_path(path) for error in errors if (path := error.undecodable_header)]
            if not buffers.decode(read, refused):
                self.files |= read
                return tu, errors


def _included(tu: cindex.TranslationUnit, unit: Unit) -> list[str]:
    names: list[str] = []
    broken: list[UnicodeDecodeError] = []

    def visit(file: object, _stack: object, _depth: int, _data: object) -> None:
        try:
            names.append(cindex.File(file).name)
        except UnicodeDecodeError as error:
            broken.append(error)

    cindex.conf.lib.clang_getInclusions(tu, cindex.translation_unit_includes_callback(visit), None)
    if broken:
        raise InputError(f"{unit.file}: the name of a header is not UTF-8: {broken[0].object!r}")
    return names


def _refuse_deep_nesting(errors: Sequence[CompileError]) -> None:
    """The parser stops dead there, and silence about the rest would pass for a clean result."""
    for error in errors:
        if error.message.startswith("bracket nesting level exceeded"):
            raise InputError(f"{error.file}:{error.line}: brackets nest deeper than the limit of {MAX_BRACKET_DEPTH}")
