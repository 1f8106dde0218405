"""One file to parse, and how."""

from collections.abc import Iterable
from typing import NamedTuple

from msgspec import Struct

from sptrlint.project.flags import FOLDER_FLAGS

SOURCE_SUFFIXES = (
    ".cpp",
    ".cc",
    ".cxx",
    ".c++",
    ".cp",
    ".cppm",
    ".ixx",
    ".ccm",
    ".cxxm",
    ".c++m",
    ".ino",
    ".mm",
    ".cu",
)
HEADER_SUFFIXES = (".h", ".hpp", ".hh", ".hxx", ".h++", ".ipp", ".tpp", ".tcc", ".txx", ".inl", ".cuh")

Folder = tuple[str, str]
"""A flag such as `-I`, and its path."""


class Redirect(Struct, frozen=True, order=True):
    """An `#include` that no folder resolves: it has backslashes or the wrong letter case, or only a template exists."""

    spelling: str
    target: str


class Patch(Struct, frozen=True, order=True):
    """ASCII text that the parser reads in place of as many bytes of a file's UTF-8."""

    file: str
    offset: int
    text: str


class Unit(Struct, frozen=True):
    """All paths are absolute, in the flags too."""

    file: str
    flags: tuple[str, ...] = ()  # safe for libclang: no compiler, input, output or language; `-std` is among them
    standard: int = 17  # 11, 14, 17, 20 or 23
    root: str = ""
    guessed_flags: tuple[str, ...] = ()  # include folders and macros inferred from the tree; they follow `flags`
    from_database: bool = False  # the flags are this very file's, so errors are not expected
    redirects: tuple[Redirect, ...] = ()
    empty_macros: tuple[str, ...] = ()  # export macros that nothing in sight defines
    fallback: str | None = None  # the header this unit is read for, to parse alone if an `#if` leaves it out
    guessed_standard: bool = False  # nobody gave `-std`, so a later one may be tried
    patches: tuple[Patch, ...] = ()  # these open the `#if` around a file for another platform
    prelude: str | None = None  # a header that the build scripts put before sources, to try if there are errors
    options: tuple[str, ...] = ()  # the macros that the second configuration turns on

    @property
    def folders(self) -> tuple[Folder, ...]:
        return split_flags((*self.flags, *self.guessed_flags)).folders


class SplitFlags(NamedTuple):
    folders: tuple[Folder, ...]
    forced: tuple[str, ...]  # the files of `-include`
    others: tuple[str, ...]


def split_flags(flags: Iterable[str]) -> SplitFlags:
    folders, forced, others = [], [], []
    remaining = iter(flags)
    for flag in remaining:
        if flag in FOLDER_FLAGS:
            folders.append((flag, next(remaining)))
        elif flag == "-include":
            forced.append(next(remaining))
        else:
            others.append(flag)
    return SplitFlags(tuple(folders), tuple(forced), tuple(others))


def is_source(path: str) -> bool:
    return path.lower().endswith(SOURCE_SUFFIXES) or path.endswith(".C")


def is_header(path: str) -> bool:
    return path.lower().endswith(HEADER_SUFFIXES)
