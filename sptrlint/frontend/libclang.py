"""Loads libclang, and finds it a C++ standard library."""

import os
from collections.abc import Mapping, Sequence
from functools import cache

from clang import cindex

from sptrlint.errors import InputError

KEEP_GOING = 0x200  # without it, calls vanish from the tree after a missing header

_REINSTALL = "run: pip uninstall -y libclang clang && pip install --force-reinstall 'libclang-ng>=22,<23'"
BUNDLED_LIBRARY: str | None = getattr(cindex.Config, "libcxx_dir", None)


class ParserCrash(InputError):
    """libclang catches most of its own crashes, and tells them from flags that it refuses by nothing."""

    def __str__(self) -> str:
        return f"{self.args[0]}: libclang crashed on it"


@cache
def index() -> cindex.Index:
    if not hasattr(cindex.Config, "resource_dir"):
        raise InputError(
            f"{os.path.dirname(cindex.__file__)} holds the 'libclang' or 'clang' package, which has overwritten "
            f"'libclang-ng' and cannot parse <memory>; {_REINSTALL}"
        )
    # The bindings would add their libc++ to every parse, and mixed with libstdc++ it breaks <memory>.
    cindex.Config.libcxx_dir = None
    try:
        return cindex.Index.create()
    except cindex.LibclangError as error:
        chosen = [name for name in ("LIBCLANG_LIBRARY_FILE", "LIBCLANG_LIBRARY_PATH") if name in os.environ]
        remedy = f"unset {' and '.join(chosen)}" if chosen else _REINSTALL
        raise InputError(f"{cindex.conf.get_filename()} is not the libclang of 'libclang-ng'; {remedy}") from error


def translate(
    file: str, arguments: Sequence[str], buffers: Mapping[str, bytes] | None = None, options: int = 0
) -> cindex.TranslationUnit:
    """One run of the parser. `buffers` stand in for files, which need not exist."""
    shared_index = index()
    unsaved = [(os.fsencode(name), text) for name, text in (buffers or {}).items()]
    encoded = [os.fsencode(argument) for argument in arguments]
    try:
        return cindex.TranslationUnit.from_source(
            os.fsencode(file), encoded, unsaved, options | KEEP_GOING, shared_index
        )
    except cindex.TranslationUnitLoadError as error:
        raise ParserCrash(file) from error


def included_files(tu: cindex.TranslationUnit) -> list[str]:
    """As libclang spells them, and without those of the precompiled headers."""
    names: list[str] = []
    broken: list[UnicodeDecodeError] = []

    def visit(file: object, _stack: object, _depth: int, _data: object) -> None:
        try:
            names.append(cindex.File(file).name)
        except UnicodeDecodeError as error:
            broken.append(error)

    cindex.conf.lib.clang_getInclusions(tu, cindex.translation_unit_includes_callback(visit), None)
    if broken:
        raise InputError(f"{tu.spelling}: the name of a header is not UTF-8: {broken[0].object!r}")
    return names
