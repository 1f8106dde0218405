"""Fits a unit's flags to this machine, which may lack the build's target, sysroot or C++ library."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain

from clang import cindex

from sptrlint.errors import FatalError, InputError
from sptrlint.frontend.libclang import BUNDLED_LIBRARY, translate
from sptrlint.frontend.sdks import apple_sdks, windows_sdks

_PROBE = """
#include <stdlib.h>
#if !__has_include(<memory>)
#error
#endif
#include <cstddef>
"""
_MACHINE_FLAGS = ("-m", "--target=", "-stdlib=", "--gcc-", "-nostdinc")
_ROOT_FLAGS = ("--sysroot", "-isysroot")
_BUNDLED = ("-nostdinc++", "-isystem", BUNDLED_LIBRARY or "")
# For an MSVC target, Clang would leave the bodies of templates unparsed until something instantiates them.
_ALWAYS = ("-fno-delayed-template-parsing",)
_SDKS = {"__APPLE__": apple_sdks, "_WIN32": windows_sdks}
_REMEDIES = {
    "__APPLE__": "run `xcode-select --install`, or set SDKROOT to an SDK",
    "_WIN32": "install Visual Studio's C++ build tools and a Windows SDK, or run from a prompt that sets INCLUDE",
    "": "install g++, or the C library's development package, such as libc6-dev",
}

Option = tuple[str, ...]


def fit_to_machine(flags: Sequence[str]) -> list[str]:
    """The same flags, less those that libclang refuses or that leave it without headers, and with the system's SDK."""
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
    return [*others, *_ALWAYS, *_usable(tuple(options), tuple(folders))]


@cache
def _usable(options: tuple[Option, ...], folders: tuple[str, ...]) -> tuple[str, ...]:
    search = [f"-isystem{folder}" for folder in folders]
    whole = tuple(flag for option in options for flag in option)
    if _finds_library((*search, *whole)):
        return whole
    if any(flag in _ROOT_FLAGS for flag in whole) and _finds_library((*whole, *_BUNDLED)):
        return (*whole, *_BUNDLED)
    rootless = tuple(flag for option in options if option[0] not in _ROOT_FLAGS for flag in option)
    for sdk in _sdks_for(rootless):
        if _finds_library((*rootless, *sdk)):
            return (*rootless, *sdk)
    library = _own_library(wants_libcxx="-stdlib=libc++" in whole)
    kept: tuple[str, ...] = ()
    for option in options:
        if not option[0].startswith("-stdlib=") and _finds_library((*kept, *option, *library)):
            kept += option
    return (*kept, *library)


def _own_library(*, wants_libcxx: bool) -> tuple[str, ...]:
    """What this machine's own target needs to find a C and a C++ library."""
    for library in (_BUNDLED, ()) if wants_libcxx else ((), _BUNDLED):
        for sdk in chain([()], _sdks_for(())):
            if _finds_library((*sdk, *library)):
                return (*sdk, *library)
    remedy = _REMEDIES[_system_of(())]
    raise FatalError(f"no C or C++ headers, such as <stdlib.h>, were found, so nothing was analyzed; {remedy}")


def _sdks_for(flags: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    if find := _SDKS.get(_system_of(flags)):
        yield from find()


def _system_of(flags: tuple[str, ...]) -> str:
    """The macro that tells the target's system: the one that the flags name, or else this machine's."""
    return next((macro for macro in _SDKS if _compiles(f"#ifndef {macro}\n#error\n#endif\n", flags)), "")


def _finds_library(flags: tuple[str, ...]) -> bool:
    """The wheel's libc++ has a <stdlib.h> of its own, which is empty where no C library stands behind it."""
    return _compiles(_PROBE + ("using ::malloc;" if BUNDLED_LIBRARY in flags else ""), flags)


@cache
def _compiles(text: str, flags: tuple[str, ...]) -> bool:
    try:
        tu = translate("probe.cpp", ["-x", "c++", "-w", *flags], {"probe.cpp": text.encode()})
    except InputError:
        return False
    return all(each.severity < cindex.Diagnostic.Error for each in tu.diagnostics)
