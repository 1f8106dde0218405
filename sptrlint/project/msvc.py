"""The command lines of cl.exe and clang-cl."""

import os
import re
from collections.abc import Iterable, Iterator

_WITH_VALUE = {"external:I": "-isystem", "imsvc": "-isystem", "FI": "-include", "I": "-I", "D": "-D", "U": "-U"}
_PLAIN = {"GR-": "-fno-rtti", "J": "-funsigned-char", "TP": "-xc++", "TC": "-xc", "Zc:char8_t-": "-fno-char8_t"}
_STANDARDS = {"c++latest": "c++23", "c++23preview": "c++23"}
_QUOTING = re.compile(r'(\\*)"|(\s+)|(\\+|[^\\"\s]+)')


def translate(arguments: Iterable[str]) -> Iterator[str]:
    """The same flags as GCC spells them. Those with no bearing on the code's meaning are left out."""
    yield "-fms-extensions"
    remaining = iter(arguments)
    for argument in remaining:
        option = argument[1:] if argument.startswith(("/", "-")) else ""
        if option in ("link", "-"):
            return
        if option in _PLAIN:
            yield _PLAIN[option]
        elif option.startswith("std:"):
            yield f"-std={_STANDARDS.get(option[4:], option[4:])}"
        elif argument.startswith("--target="):
            yield argument
        elif option.startswith("clang:"):
            yield option.removeprefix("clang:")
        elif name := next((name for name in _WITH_VALUE if option.startswith(name)), None):
            if name == "U" and "/" in option:  # a path under /Users, not a macro
                continue
            value = option[len(name) :] or next(remaining, "")
            yield _WITH_VALUE[name]
            yield re.sub(r"^(\w+)#", r"\1=", value) if name in ("D", "U") else native_path(value)


def native_path(path: str) -> str:
    return path.replace("\\", os.sep)


def split_command(command: str) -> list[str]:
    """Splits as Windows programs do: a backslash is special only before a quote."""
    words: list[str] = []
    word: str | None = None
    quoted = False
    for match in _QUOTING.finditer(command):
        backslashes, space, plain = match.groups()
        if space and not quoted:
            if word is not None:
                words.append(word)
            word = None
        elif backslashes is None:
            word = (word or "") + (space or plain)
        else:
            pairs, escaped = divmod(len(backslashes), 2)
            word = (word or "") + "\\" * pairs + '"' * escaped
            quoted ^= not escaped
    return words if word is None else [*words, word]
