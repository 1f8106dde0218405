"""What the text of a file says about macros, without running the preprocessor."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from typing import NamedTuple

from sptrlint.errors import InputError
from sptrlint.project.sources import read_source

IdleMacros = dict[str, frozenset[bytes]]
"""For each file, the `#define` and `#undef` lines in branches which no unit takes, such as those for other systems."""

_INCLUDE = re.compile(rb"(?<![^\r\n])[ \t]*#[ \t]*(?:include|import)[^\r\n]*")
_COMMENT_OR_LITERAL = re.compile(rb"//[^\r\n]*|/\*.*?\*/|\"(?:\\.|[^\"\\\r\n])*\"|'(?:\\.|[^'\\\r\n])'", re.DOTALL)
_LINE_COMMENT = re.compile(rb"//[^\r\n]*")
_CONTINUATION = re.compile(rb"\\\r?\n")
_DIRECTIVE = re.compile(rb"#[ \t]*(\w+)[ \t]*(\w*)([^\r\n]*)")
_NAME = re.compile(rb"[A-Za-z_]\w*")
_CONDITIONALS = frozenset({b"if", b"ifdef", b"ifndef", b"elif", b"elifdef", b"elifndef"})


class Stretch(NamedTuple):
    """A file's text up to the end of its next `#include` line."""

    end: int
    names: frozenset[bytes]
    tested: frozenset[bytes]
    macros: dict[bytes, bytes | None]  # None for `#undef`
    opens: int  # braces and `#pragma pack`s, less those that it closes
    has_code: bool


class _Setting(NamedTuple):
    """A `#define` or `#undef`."""

    offset: int
    name: bytes
    line: bytes
    conditions: set[bytes]  # the names that the conditions around it test, but for the include guard


def _stretch(text: bytes, end: int, idle: frozenset[bytes]) -> Stretch:
    text = _COMMENT_OR_LITERAL.sub(b" ", _CONTINUATION.sub(b" ", text))
    if idle:
        text = _DIRECTIVE.sub(lambda found: b"" if _line_of(found) in idle else found[0], text)
    tested, macros = _macro_traffic(text)
    code = _DIRECTIVE.sub(b"", text)
    opens = code.count(b"{") - code.count(b"}") + text.count(b"pack(push") - text.count(b"pack(pop")
    return Stretch(end, frozenset(_NAME.findall(text)), tested, macros, opens, b";" in code)


def _macro_traffic(text: bytes) -> tuple[frozenset[bytes], dict[bytes, bytes | None]]:
    """The macros that the text tests and those that it sets, in every branch."""
    conditions = []
    macros: dict[bytes, bytes | None] = {}
    for directive, name, rest in _DIRECTIVE.findall(text):
        if directive in _CONDITIONALS:
            conditions.append(name + rest)
        elif directive == b"define":
            macros[name] = (macros.get(name) or b"") + rest.strip()
        elif directive == b"undef":
            macros[name] = None
    return frozenset(_NAME.findall(b" ".join(conditions))), macros


def _contents(path: str) -> bytes:
    try:
        return read_source(path).text.encode()
    except InputError:
        return b""


def outline(path: str, idle: frozenset[bytes] = frozenset()) -> tuple[Stretch, ...]:
    return _outline(path, idle)


@cache
def _outline(path: str, idle: frozenset[bytes]) -> tuple[Stretch, ...]:
    text = _contents(path)
    ends = [*(found.end() for found in _INCLUDE.finditer(text)), len(text) + 1]
    return tuple(_stretch(text[start:end], end, idle) for start, end in zip([0, *ends], ends, strict=False))


@cache
def library_outline(path: str) -> tuple[frozenset[bytes], frozenset[bytes]]:
    """The macros that a library's header tests, and those that it defines."""
    tested, macros = _macro_traffic(_LINE_COMMENT.sub(b"", _CONTINUATION.sub(b" ", _contents(path))))
    return tested, frozenset(macros)


def idle_macros(files: Iterable[str], skipped: Callable[[str], Sequence[range]]) -> IdleMacros:
    """`skipped` is what one pass over all units left out. That holds for each, unless the project's macros decide."""
    live: list[tuple[str, _Setting]] = []
    dead: list[tuple[str, _Setting]] = []
    for path in files:
        settings = list(_settings(_contents(path)))
        spans = skipped(path) if any(each.conditions for each in settings) else ()
        for each in settings:
            (dead if any(each.offset in span for span in spans) else live).append((path, each))
    variable = {each.name for _, each in live}
    while revived := [(path, each) for path, each in dead if each.conditions & variable]:
        dead = [(path, each) for path, each in dead if not each.conditions & variable]
        live += revived
        variable.update(each.name for _, each in revived)
    idle: IdleMacros = {}
    for path, line in {(path, each.line) for path, each in dead} - {(path, each.line) for path, each in live}:
        idle[path] = idle.get(path, frozenset()) | {line}
    return idle


def _settings(text: bytes) -> Iterator[_Setting]:
    around: list[set[bytes]] = []
    text = _CONTINUATION.sub(_blank, text)
    for number, found in enumerate(_DIRECTIVE.finditer(_COMMENT_OR_LITERAL.sub(_blank, text))):
        directive, name, rest = found.groups()
        if directive in _CONDITIONALS:
            if directive.startswith(b"if") or not around:
                around.append(set())
            around[-1].update(_NAME.findall(name + rest))
        elif directive == b"endif":
            del around[-1:]
        elif directive in (b"define", b"undef"):
            if number <= 2 and len(around) == 1 and not rest.strip():
                around[0].discard(name)
            yield _Setting(found.start(), name, _line_of(found), set().union(*around))


def _line_of(directive: re.Match[bytes]) -> bytes:
    return b" ".join(directive[0].split())


def _blank(found: re.Match[bytes]) -> bytes:
    return b" " * len(found[0])
