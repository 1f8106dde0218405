"""What libclang is told about a unit, sorted by what a precompiled header must have in common with it."""

import os

from msgspec import Struct

from sptrlint.frontend.toolchain import fit_to_machine
from sptrlint.project.units import Folder, Unit, split_flags

MAX_BRACKET_DEPTH = 1024

# Unlike -w, -Wno-everything also lets through what Clang alone rejects: narrowing, `register`, `throw(X)`.
_LENIENT = ("-Wno-everything", "-ferror-limit=0", f"-fbracket-depth={MAX_BRACKET_DEPTH}")
# Older Boost casts to values outside an enum's range in constant expressions, which Clang has come to reject.
_OLD_BOOST = (
    "-DBOOST_MPL_AUX_STATIC_CAST_HPP_INCLUDED",
    "-DBOOST_MPL_AUX_STATIC_CAST(T,x)=(__builtin_constant_p(static_cast<T>(x))?static_cast<T>(x):static_cast<T>(0))",
)
# Older asio offers its coroutines to GCC, and to Clang only in their experimental form.
_ASIO_COROUTINES = [f"-D{each}ASIO_HAS_{what}=1" for each in ("", "BOOST_") for what in ("CO_AWAIT", "STD_COROUTINE")]


class Invocation(Struct, frozen=True):
    language: tuple[str, ...]  # the standard, the target and the build's macros
    folders: tuple[Folder, ...] = ()
    guessed: tuple[str, ...] = ()  # `-D` flags that inference added
    forced: tuple[str, ...] = ()  # the files of `-include`

    def arguments(self) -> list[str]:
        """All but the forced includes."""
        standards = [flag for flag in self.language if flag.startswith("-std=")]
        return [
            *_LENIENT,
            *_OLD_BOOST,
            *(_ASIO_COROUTINES if standards and "++2" in standards[-1] else ()),
            *self.guessed,
            *self.language,
            *(word for each in self.folders for word in each),
        ]

    @property
    def given_macros(self) -> dict[bytes, bytes]:
        return _macros(self.language)

    @property
    def guessed_macros(self) -> dict[bytes, bytes]:
        return _macros(self.guessed)


def invocation_of(unit: Unit) -> Invocation:
    given, guessed = split_flags(fit_to_machine(unit.flags)), split_flags(unit.guessed_flags)
    macros = (*(f"-D{name}=" for name in unit.empty_macros), *guessed.others, *(f"-D{name}=1" for name in unit.options))
    return Invocation(given.others, (*given.folders, *guessed.folders), macros, given.forced)


def forcing(*files: str) -> list[str]:
    """Given `-include x.h`, the driver would load the x.h.gch that GCC left beside it, and fail."""
    return [word for file in files for word in ("-Xclang", "-include", "-Xclang", file)]


def _macros(flags: tuple[str, ...]) -> dict[bytes, bytes]:
    parts = (os.fsencode(flag[2:]).partition(b"=") for flag in flags if flag.startswith("-D"))
    return {name: value if sign else b"1" for name, sign, value in parts}
