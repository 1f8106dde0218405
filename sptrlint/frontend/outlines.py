"""What the text of a file says about macros, without running the preprocessor."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import NamedTuple

from sptrlint.errors import InputError
from sptrlint.project.sources import read_bytes

LibraryOutline = tuple[frozenset[bytes], frozenset[bytes]]
"""The macros that a library's header tests, and those that it defines, in any branch."""

library_outlines: dict[str, LibraryOutline] = {}

_INCLUDE = re.compile(rb"(?<![^\r\n])[ \t]*#[ \t]*(?:include|import)[^\r\n]*")
_COMMENT_OR_LITERAL = re.compile(rb"//[^\r\n]*|/\*.*?\*/|\"(?:\\.|[^\"\\\r\n])*\"|'(?:\\.|[^'\\\r\n])'", re.DOTALL)
_CONDITION = re.compile(rb"#[ \t]*(?:el)?if(?:n?def)?([^\r\n/]*)")
_SETTING = re.compile(rb"#[ \t]*(?:define|undef)[ \t]+(\w+)")
_GUARD = re.compile(rb"#[ \t]*ifndef[ \t]+(\w+)\s*#[ \t]*define[ \t]+\1\s*?\n")
_CONTINUATION = re.compile(rb"\\\r?\n")
_DIRECTIVE = re.compile(rb"#[ \t]*(\w+)[ \t]*(\w*)([^\r\n]*)")
_NAME = re.compile(rb"\b[A-Za-z_]\w*")
_IMPLIED_BY_CPP = {b"__STDC_LIMIT_MACROS", b"__STDC_CONSTANT_MACROS", b"__STDC_FORMAT_MACROS", b"_GNU_SOURCE"}
_CONDITIONALS = frozenset({b"if", b"ifdef", b"ifndef", b"elif", b"elifdef", b"elifndef"})


class Stretch(NamedTuple):
    """A file's text up to the end of its next `#include` line."""

    end: int
    names: frozenset[bytes]
    tested: frozenset[bytes]
    macros: dict[bytes, bytes | None]  # None for `#undef`
    opens: int  # braces and `#pragma pack`s, less those that it closes
    has_code: bool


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


@lru_cache(maxsize=2**13)
def outline(text: bytes, idle: frozenset[bytes] = frozenset()) -> tuple[Stretch, ...]:
    ends = [*(found.end() for found in _INCLUDE.finditer(text)), len(text) + 1]
    return tuple(_stretch(text[start:end], end, idle) for start, end in zip([0, *ends], ends, strict=False))


@lru_cache(maxsize=2**13)
def words_of(text: bytes) -> frozenset[bytes]:
    return frozenset(_NAME.findall(_COMMENT_OR_LITERAL.sub(b" ", text)))


@lru_cache(maxsize=2**13)
def tested_in(text: bytes) -> frozenset[bytes]:
    return _directives_of(text)[0]


def library_outline(path: str) -> LibraryOutline:
    if (known := library_outlines.get(path)) is None:
        try:
            text = read_bytes(path)
        except InputError:
            text = b""
        known = library_outlines[path] = _directives_of(text)
    return known


def _directives_of(text: bytes) -> LibraryOutline:
    joined = _CONTINUATION.sub(b" ", text)
    tested = frozenset(_NAME.findall(b" ".join(_CONDITION.findall(joined)))) - _IMPLIED_BY_CPP
    return tested, frozenset(_SETTING.findall(joined))


def idle_lines(text: bytes, skipped: Callable[[], Sequence[range]]) -> frozenset[bytes]:
    """The `#define` and `#undef` lines that stand only in the branches `skipped`, such as those for other systems."""
    settings = _settings(text)
    spans = skipped() if len(settings) > 1 or (settings and not _GUARD.search(text)) else ()
    live = {line for offset, line in settings if not any(offset in span for span in spans)}
    return frozenset(line for _, line in settings if line not in live)


def never_defined(text: bytes, skipped: Callable[[], Sequence[range]]) -> frozenset[bytes]:
    idle = idle_lines(text, skipped)
    live = b"\n".join(line for _, line in _settings(text) if line not in idle)
    return _directives_of(text)[1] - _directives_of(live)[1]


@lru_cache(maxsize=2**13)
def _settings(text: bytes) -> list[tuple[int, bytes]]:
    if b"define" not in text and b"undef" not in text:
        return []
    directives = _DIRECTIVE.finditer(_COMMENT_OR_LITERAL.sub(_blank, _CONTINUATION.sub(_blank, text)))
    return [(found.start(), _line_of(found)) for found in directives if found[1] in (b"define", b"undef")]


def _line_of(directive: re.Match[bytes]) -> bytes:
    return b" ".join(directive[0].split())


def _blank(found: re.Match[bytes]) -> bytes:
    return b" " * len(found[0])
