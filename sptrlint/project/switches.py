"""Code that a build would have switched on. With no flags, a file under one `#if` would be empty, and pass as clean."""

import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import NamedTuple

_DIRECTIVE = re.compile(rb"^[ \t]*#[ \t]*((if|elif|else|endif)(n?def)?\b((?:\\\r?\n|[^\r\n])*))", re.MULTILINE)
_NOT_CODE = re.compile(rb"//[^\n]*|/\*.*?\*/|^[ \t]*#[^\n]*", re.DOTALL | re.MULTILINE)
_NEGATED = re.compile(rb"!\s*(?:defined\b)?[\s(]*\w+")
_NAME = re.compile(rb"\b(?!defined\b)[A-Za-z_]\w*")
_PLATFORM = re.compile(
    r"_\w+|WIN(32|64|NT|DOWS|RT)?|APPLE|ANDROID|(\w+_)?(OS|PLATFORM|TARGET|SYSTEM)_\w+|\w+_(WIN\w*|MAC\w*|APPLE|IOS)"
)
_FEATURE = re.compile(r"(\w+_)?(ENABLED?|USE|USING|WITH|HAVE|HAS|SUPPORTS?)(_\w+)?")
_OWNERSHIP = re.compile(rb"_ptr\b|Ptr\b|\b(?:make_shared|make_unique|shared_from_this|new|delete|reset|lock|move)\b")
_NOT_AN_OPTION = re.compile(r"BOOST_|QT?_|NDEBUG$|true$|false$")  # a library's word on itself
_ONE_NEGATION = re.compile(rb"if(?:ndef|\s*!\s*(?:defined\b)?)[\s(]*(\w+)[\s)]*(?:/[/*].*)?")
_DEFINED = re.compile(rb"#[ \t]*define[ \t]+(\w+)")
_MOST_OF_A_FILE = 0.7


class Region(NamedTuple):
    """The first branch of an `#if`."""

    offset: int  # of the directive's name
    directive: bytes  # from its name on
    macros: tuple[str, ...]  # what must be defined for it to hold
    is_whole_file: bool

    @property
    def is_for_a_platform(self) -> bool:
        """Such a macro cannot be defined, since the system's headers would believe it too."""
        return any(map(_PLATFORM.fullmatch, self.macros))


class Branch(NamedTuple):
    macros: tuple[str, ...]  # what must be defined for it to be taken
    lines: range


def optional_branches(text: bytes) -> list[Branch]:
    """Those that touch ownership and that a build option would turn on: of each `#if`, the first such."""
    found: list[Branch] = []
    chains: list[list[re.Match[bytes]]] = []
    for directive in _DIRECTIVE.finditer(text):
        if directive[2] == b"if":
            chains.append([])
        if chains:
            chains[-1].append(directive)
            if directive[2] == b"endif":
                chain = chains.pop()
                if not any(_is_never_read(outer[-1]) for outer in chains):
                    found += islice(_optional_in(chain, text), 1)
    return found


def defined_in(text: bytes) -> frozenset[str]:
    return frozenset(name.decode() for name in _DEFINED.findall(text))


def _optional_in(chain: list[re.Match[bytes]], text: bytes) -> Iterator[Branch]:
    for opening, closing in pairwise(chain):
        if opening[2] == b"else":
            negated = _ONE_NEGATION.fullmatch(chain[0][1]) if opening is chain[1] else None
            macros: tuple[str, ...] = (negated[1].decode(),) if negated else ()
        else:
            macros = () if opening[3] == b"ndef" else _wanted_macros(opening[4])
        if not macros or any(_PLATFORM.fullmatch(name) or _NOT_AN_OPTION.match(name) for name in macros):
            continue
        if _OWNERSHIP.search(_NOT_CODE.sub(b"", text[opening.end() : closing.start()])):
            yield Branch(macros, range(*(text.count(b"\n", 0, each.start()) + 1 for each in (opening, closing))))


def _is_never_read(opening: re.Match[bytes]) -> bool:
    if opening[2] == b"else" or opening[3] == b"ndef":
        return False
    return opening[4].split()[:1] == [b"0"] or any(map(_PLATFORM.fullmatch, _wanted_macros(opening[4])))


def optional_regions(text: bytes) -> list[Region]:
    """Those that hold most of the file's code, and optional features that have no `#else` and touch ownership."""
    regions = []
    statements = None
    for opening, end, has_alternative in _branches(text):
        macros = _wanted_macros(opening[4])
        if opening[3] == b"ndef" or not macros:
            continue
        code = _NOT_CODE.sub(b"", text[opening.end() : end])
        statements = statements or _NOT_CODE.sub(b"", text).count(b";")
        is_whole_file = code.count(b";") > _MOST_OF_A_FILE * statements
        is_feature = all(map(_FEATURE.fullmatch, macros))
        if is_whole_file and has_alternative:
            is_whole_file = is_feature or any(map(_PLATFORM.fullmatch, macros))
        if is_whole_file or (is_feature and not has_alternative and _OWNERSHIP.search(code)):
            regions.append(Region(opening.start(1), opening[1], macros, is_whole_file))
    return regions


def _branches(text: bytes) -> Iterator[tuple[re.Match[bytes], int, bool]]:
    """Each `#if`, where its first branch ends, and whether another follows."""
    open_ones: list[re.Match[bytes] | None] = []
    for directive in _DIRECTIVE.finditer(text):
        if directive[2] == b"if":
            open_ones.append(directive)
        elif open_ones:
            if opening := open_ones.pop():
                yield opening, directive.start(), directive[2] != b"endif"
            if directive[2] != b"endif":
                open_ones.append(None)


def _wanted_macros(condition: bytes) -> tuple[str, ...]:
    """Empty unless the condition asks only that macros be set. Of several ways to meet it, the first is taken."""
    first = re.split(rb"\|\||//|/\*", condition)[0]
    if re.search(rb"[<>]|!=|!\s*\(|==(?!\s*1\b)|\b0\b|__has_|__cplusplus", first):
        return ()
    return tuple(name.decode() for name in _NAME.findall(_NEGATED.sub(b"", first)))
