"""Tells from the text around an unknown name what it must be."""

import re
from collections.abc import Collection, Iterator
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple

_NOT_CODE = re.compile(
    r"""//[^\n]*|/\*.*?\*/|R"(\w*)\(.*?\)\1"|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n]){1,4}'|\#[ \t]*include[^\n]*""",
    re.DOTALL,
)
_NEXT_NAME = re.compile(r"\s*::\s*(?:template\s+)?(\w+)")
_ANGLE = re.compile(r"\s*<(?![<=])")
_BEFORE_TYPE = re.compile(r"(?:\b(?:new|class|struct|public|protected|private|typename|typedef)|using \w+ ?=)\s*$")
_BEFORE_NAMESPACE = re.compile(r"\bnamespace(?:\s+\w+\s*=)?\s*$")
_BEFORE_BOUND = re.compile(r"(?:[\w>*]\s+\**\w+(?:\[\w*\])*\[|\bcase|\barray<[^;]*,)\s*$")
_AFTER_TYPE = re.compile(
    r"\s+(?!(?:and|or|xor|else)\b)[A-Za-z_]|\s*[*&]+\s*(?:const\b|[,)>*])|[*&]+\s|\s+[*&]+\w|\s*\{|\s*>\s*[>(:]"
)
_AFTER_DECLARED_POINTER = re.compile(r"\s*[*&]\s*\w+\s*[;=(]")
_AFTER_TEMPLATE_ARGUMENT = re.compile(r"\s*(?:>|,[\w\s:,*&<]*>)")
_OPENS_TYPE_LIST = re.compile(r"(?:\w<\s*|function<[^;>]*[(,]\s*)$")
_BEFORE_OPERAND = re.compile(r"(?:[=(,!<?+\-/|\[]|&&|\breturn)\s*$|\w\s*:\s$")
_VALUE_ARGUMENT = re.compile(r"\s*(?:-?\d|true\b|false\b|sizeof\b)")


class Role(IntEnum):
    """When uses disagree, the greatest wins."""

    VALUE = 0
    CONSTANT = 1
    FUNCTION = 2
    SCOPE = 3
    TYPE = 4
    BASE = 5
    NAMESPACE = 6


class Part(NamedTuple):
    name: str
    parameters: tuple[str, ...] | None  # for a template: "class" or "long long", as its arguments have it


class Use(NamedTuple):
    """`a::b<int>::c` has three parts, and the role is that of the last."""

    parts: tuple[Part, ...]
    role: Role
    qualifier: str  # the name just before the first part's `::`, if any
    starts_statement: bool


@lru_cache(maxsize=2**12)
def code_of(text: bytes) -> str:
    """Without comments, literals and `#include` lines."""
    return _NOT_CODE.sub(lambda match: '""' if match[0][0] in "\"'R" else " ", text.decode(errors="replace"))


def uses_of(names: Collection[str], code: str) -> Iterator[Use]:
    if not names:
        return
    for match in re.finditer(rf"\b(?:{'|'.join(sorted(names))})\b", code):
        before = code[max(0, match.start() - 120) : match.start()]
        if not before.endswith((".", "->", "~")):
            parts, end = _parts(match[0], code, match.end())
            yield Use(parts, *_place_between(before, code[end : end + 120]))


@lru_cache(maxsize=2**15)
def _place_between(before: str, after: str) -> tuple[Role, str, bool]:
    """Each round, and each unit with the same header, asks again."""
    qualified = re.search(r"(?:\b\w+::)*(\w*)::$", before) if before.endswith("::") else None
    before = before[: qualified.start()] if qualified else before
    return _role(before, after), qualified[1] if qualified else "", not _BEFORE_OPERAND.search(before)


def use_at(text: str, start: int, at: int) -> tuple[int, Role]:
    """Where a name ends and what it is, given where its qualifiers start and where one of its parts does."""
    word = re.compile(r"\w*").match(text, at)
    end = _parts(word[0], text, word.end())[1] if word and word[0] else at
    return end, _role(text[:start], text[end:])


def _parts(name: str, code: str, end: int) -> tuple[tuple[Part, ...], int]:
    parts = []
    while True:
        parameters, end = _template_parameters(code, end)
        parts.append(Part(name, parameters))
        following = _NEXT_NAME.match(code, end)
        if not following or following[1] == "operator":
            return tuple(parts), end
        name, end = following[1], following.end()


def _template_parameters(code: str, start: int) -> tuple[tuple[str, ...] | None, int]:
    opening = _ANGLE.match(code, start)
    if not opening:
        return None, start
    starts = [opening.end()]
    angles, parentheses = 1, 0
    for at in range(opening.end(), min(len(code), start + 600)):
        character = code[at]
        parentheses += (character == "(") - (character == ")")
        if character in ";{}" or parentheses < 0 or code.startswith((" && ", "||"), at):
            break
        if not parentheses and not code.startswith("->", at - 1):
            angles += (character == "<") - (character == ">")
            if not angles:
                return tuple("long long" if _VALUE_ARGUMENT.match(code, each) else "class" for each in starts), at + 1
            if character == "," and angles == 1:
                starts.append(at + 1)
    return None, start


def _role(before: str, after: str) -> Role:
    if _BEFORE_NAMESPACE.search(before):
        return Role.NAMESPACE
    if _BEFORE_TYPE.search(before) or _AFTER_TYPE.match(after):
        return Role.TYPE
    last = before.rstrip()[-1:]
    if last in ";{}" and _AFTER_DECLARED_POINTER.match(after):
        return Role.TYPE
    if _BEFORE_BOUND.search(before):
        return Role.CONSTANT
    if re.search(r"\w<[\w\s:,*&]*$", before) and last in "<,t" and _AFTER_TEMPLATE_ARGUMENT.match(after):
        return Role.TYPE
    if _OPENS_TYPE_LIST.search(before) and after.lstrip().startswith((",", ")")):
        return Role.TYPE
    return Role.FUNCTION if after.lstrip().startswith("(") else Role.VALUE
