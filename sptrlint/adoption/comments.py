"""Tells C++ comments from code and from literals that only look like them."""

import re
from collections.abc import Iterator

from sptrlint.project.lexing import COMMENT, LITERAL

_LEXEME = re.compile(
    rf"(?P<comment> {COMMENT} ) | (?P<literal> {LITERAL} ) | (?P<word> \#?\w+ )", re.DOTALL | re.VERBOSE
)


def lexemes(text: str) -> Iterator[re.Match[str]]:
    """The `lastgroup` of each is "comment", "literal" or "word"."""
    return _LEXEME.finditer(text)


def comments_in(text: str) -> Iterator[re.Match[str]]:
    return (lexeme for lexeme in lexemes(text) if lexeme["comment"])


def without_comments(text: str) -> str:
    """Keeps the line ends, so that line numbers hold."""
    return _LEXEME.sub(lambda lexeme: "\n" * lexeme[0].count("\n") if lexeme["comment"] else lexeme[0], text)
