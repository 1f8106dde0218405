"""Fits a unit's flags to this machine, which may lack the build's target, sysroot or C++ library."""

import os
from collections.abc import Sequence
from functools import cache

from clang import cindex

from sptrlint.errors import InputError
from sptrlint.frontend.libclang import BUNDLED_LIBRARY, translate

_PROBE = b"""
#include <stdlib.h>
#if !__has_include(<memory>)
#error
#endif
#include <cstddef>
"""
_MACHINE_FLAGS = ("-m", "--target=", "-stdlib=", "--gcc-", "-nostdinc")
_ROOT_FLAGS = ("--sysroot", "-isysroot")
_BUNDLED = ("-nostdinc++", "-isystem", BUNDLED_LIBRARY or "")

Option = tuple[str, ...]


def fit_to_machine(flags: Sequence[str]) -> list[str]:
    """The same flags, less those that libclang refuses or that leave it without headers."""
    options: list[Option] = []
    others: list[str] = []
    remaining = iter(flags)
    for flag in remaining:
        if flag in _ROOT_FLAGS:
            options.append((flag, next(remaining)))
        elif flag.startswith(_MACHINE_FLAGS):
            options.append((flag,))
        else:
            others.append(flag)
    # Such a build names its own standard library among its include folders.
    own_library = any(option[0].startswith("-nostdinc") for option in options)
    folders = [others[at + 1] for at, flag in enumerate(others) if own_library and flag in ("-I", "-isystem")]
    return [*others, *_usable(tuple(options), tuple(folders))]


@cache
def _usable(options: tuple[Option, ...], folders: tuple[str, ...]) -> tuple[str, ...]:
    search = [f"-isystem{folder}" for folder in folders]
    whole = tuple(flag for option in options for flag in option)
    if _finds_library((*search, *whole)):
        return whole
    if any(flag in _ROOT_FLAGS for flag in whole) and _finds_library((*whole, *_BUNDLED)):
        return (*whole, *_BUNDLED)
    library = () if "-stdlib=libc++" not in whole and _finds_library(()) else _bundled_library()
    kept: tuple[str, ...] = ()
    for option in options:
        if not option[0].startswith("-stdlib=") and _finds_library((*kept, *option, *library)):
            kept += option
    return (*kept, *library)


def _bundled_library() -> tuple[str, ...]:
    if not _finds_library(_BUNDLED):
        remedy = {"posix": "install g++, libc6-dev or Xcode's command line tools", "nt": "install the Windows SDK"}
        raise InputError(f"this machine has no C library headers, such as <stdlib.h>; {remedy[os.name]}")
    return _BUNDLED


@cache
def _finds_library(flags: tuple[str, ...]) -> bool:
    try:
        tu = translate("probe.cpp", ["-x", "c++", "-w", *flags], {"probe.cpp": _PROBE})
    except InputError:
        return False
    return all(each.severity < cindex.Diagnostic.Error for each in tu.diagnostics)
