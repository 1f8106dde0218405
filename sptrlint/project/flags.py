"""Keeps, of a compiler's command line, only what changes the meaning of the code.

It is a list of what to keep, so no flag can make libclang write a file, load a plugin or run a program.
"""

import os
import re
from collections.abc import Iterable, Iterator, Sequence

from msgspec import Struct

FOLDER_FLAGS = ("-I", "-isystem", "-iquote", "-idirafter", "-F", "-iframework")
_PATH_FLAGS = (*FOLDER_FLAGS, "-isysroot", "--sysroot")
_FILE_FLAGS = ("-include", "-imacros")
_ALIASES = {
    "--include-directory": "-I",
    "--include": "-include",
    "--define-macro": "-D",
    "--undefine-macro": "-U",
    "-cxx-isystem": "-isystem",
    "-stdlib++-isystem": "-isystem",
    "-target": "--target",
    "--std": "-std",
}
_DROPPED_WITH_VALUE = [
    "-o",
    "-MF",
    "-MT",
    "-MQ",
    "-MJ",
    "-include-pch",
    "-isystem-after",
    "-ivfsoverlay",
    "-mllvm",
    "-Xlinker",
    "-Xassembler",
    "-Xanalyzer",
    "-load",
    "-plugin",
    "-add-plugin",
    "-arch",
    "-framework",
    "--param",
    "--config",
    "--serialize-diagnostics",
    "-dependency-file",
]
_WITH_VALUE = sorted(
    (*_PATH_FLAGS, *_FILE_FLAGS, *_ALIASES, *_DROPPED_WITH_VALUE, "-D", "-U", "-x", "--target", "-std"),
    key=len,
    reverse=True,
)
_VALUED = re.compile("|".join(map(re.escape, _WITH_VALUE)))
_KEPT = re.compile(
    r"-f(no-)?(exceptions|cxx-exceptions|rtti|char8_t|ms-extensions|declspec|(un)?signed-char|short-wchar|short-enums"
    r"|operator-names|sized-deallocation|aligned-(new|allocation)|access-control|blocks|gnu-keywords"
    r"|experimental-library)"
    r"|-f(template-depth|constexpr-depth|constexpr-steps|bracket-depth)=\d+"
    r"|-pthread|-nostdinc(\+\+)?|-stdlib=lib(std)?c\+\+|--gcc-(toolchain|install-dir)=.+"
    r"|-m(arch=.+|cpu=.+|fpu=.+|32|64|(no-)?(sse|ssse|avx|fma|bmi|aes|pclmul|popcnt|lzcnt|f16c|crc)[\w.]*)"
)
_HARMLESS = re.compile(r"-[WOgwcMLl].*|-pedantic.*|-pipe|-f(PI[CE]|pi[ce]|syntax-only|visibility.*|diagnostics.*)")
_STANDARD = re.compile(r"(?:c|gnu)\+\+(\w\w)")
_YEARS = {
    **dict.fromkeys(("98", "03", "0x", "11"), 11),
    **dict.fromkeys(("1y", "14"), 14),
    **dict.fromkeys(("1z", "17"), 17),
    **dict.fromkeys(("2a", "20"), 20),
    **dict.fromkeys(("2b", "23", "2c", "26"), 23),
}


class Flags(Struct, frozen=True):
    kept: tuple[str, ...] = ()
    dialect: str | None = None  # the value of the last `-std`
    language: str | None = None  # the value of the last `-x`
    dropped: tuple[str, ...] = ()  # those that their author might miss


def year_of(dialect: str) -> int | None:
    """11, 14, 17, 20 or 23 for a value of `-std`, or None if it names no C++."""
    match = _STANDARD.fullmatch(dialect)
    return _YEARS.get(match[1]) if match else None


def values_of(flags: Sequence[str], names: Sequence[str]) -> list[str]:
    """The paths that follow any of `names` in flags that have been through `filter_flags`."""
    return [flags[at + 1] for at, flag in enumerate(flags) if flag in names]


def filter_flags(arguments: Iterable[str], directory: str) -> Flags:
    """`arguments` are in GCC's or Clang's spelling, without the compiler. Paths come out absolute."""
    kept: list[str] = []
    dropped: list[str] = []
    dialect = language = None
    for flag, value in _pair_up(_unwrap(arguments)):
        if value is None:
            if _KEPT.fullmatch(flag):
                kept.append(flag)
            elif not _HARMLESS.fullmatch(flag):
                dropped.append(flag)
        elif flag in _PATH_FLAGS:
            kept += flag, _absolute(value, directory)
        elif flag in _FILE_FLAGS:
            beside = _absolute(value, directory)
            kept += flag, beside if os.path.isfile(beside) else value
        elif flag in ("-D", "-U") and value:
            kept.append(flag + value)
        elif flag == "--target":
            kept.append(f"--target={value}")
        elif flag == "-std":
            dialect = value
        elif flag == "-x":
            language = value
        else:
            dropped.append(flag)
    return Flags(tuple(kept), dialect, language, tuple(dropped))


def _absolute(path: str, directory: str) -> str:
    if path.startswith(("=", "$SYSROOT")):
        return path
    joined = os.path.join(directory, path)
    return os.path.realpath(joined) if ".." in joined and os.path.exists(joined) else os.path.normpath(joined)


def _unwrap(arguments: Iterable[str]) -> Iterator[str]:
    """Flags meant for the preprocessor or the compiler proper count as any other."""
    for argument in arguments:
        if argument.startswith("-Wp,"):
            yield from argument.split(",")[1:]
        elif argument not in ("-Xclang", "-Xpreprocessor"):
            yield argument


def _pair_up(arguments: Iterator[str]) -> Iterator[tuple[str, str | None]]:
    for argument in arguments:
        match = _VALUED.match(argument)
        if not match or argument.startswith("-stdlib="):
            yield argument, None
            continue
        flag, value = match[0], argument[match.end() :]
        if not value:
            value = next(arguments, "")
        elif flag.startswith("--") or flag == "-std":
            value = value.removeprefix("=")
        yield _ALIASES.get(flag, flag), value
