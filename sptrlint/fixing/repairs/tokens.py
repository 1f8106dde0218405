"""A file as tokens, with its brackets paired. A token is known by its index."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from typing import Literal

from sptrlint.findings import Edit, Fix, Location
from sptrlint.project.lexing import COMMENT, LITERAL
from sptrlint.project.sources import LINE_END, Source

_DIRECTIVE = r"(?<![^\r\n])[ \t]*\#(?:\\\r?\n|[^\r\n])*"
_TOKEN = re.compile(
    rf"(?P<skipped> {COMMENT} | {_DIRECTIVE} ) | {LITERAL} | \w+ | :: | -> | && | [=!]= | \S", re.DOTALL | re.VERBOSE
)
_TRAILING_COMMENT = re.compile(r"[ \t]*//[^\r\n]*(?<!\\)(?=[\r\n])")
_OPENERS = {")": "(", "]": "[", "}": "{"}


Branch = Literal["all", "first", "last"]  # of each `#if`
_CONDITIONAL = re.compile(r"\s*#\s*(if|el|endif)")


def _tokens_in(text: str, branch: Branch) -> list[re.Match[str]]:
    tokens: list[re.Match[str]] = []
    conditionals: list[list[int]] = []  # for each open `#if`, where its branches begin
    for token in _TOKEN.finditer(text):
        if not token["skipped"]:
            tokens.append(token)
        elif branch != "all" and (directive := _CONDITIONAL.match(token[0])):
            if directive[1] == "if":
                conditionals.append([])
            if conditionals and directive[1] != "endif":
                conditionals[-1].append(len(tokens))
            elif conditionals and len(starts := conditionals.pop()) > 1:
                del tokens[slice(starts[1], None) if branch == "first" else slice(starts[0], starts[-1])]
    return tokens


class Code:
    """Comments and directives are left out. Before the first token and after the last there are empty ones."""

    def __init__(self, source: Source, branch: Branch = "all") -> None:
        self.source = source
        found = _tokens_in(source.text, branch)
        self._words = [each[0] for each in found]
        self._spans = [each.span() for each in found]
        self._line_starts = [0, *(each.end() for each in LINE_END.finditer(source.text))]
        self._partners: dict[int, int] = {}
        self._holders: list[int] = []
        unclosed: list[int] = []
        for at, word in enumerate(self._words):
            if unclosed and self._words[unclosed[-1]] == _OPENERS.get(word):
                opener = unclosed.pop()
                self._partners |= {opener: at, at: opener}
            self._holders.append(unclosed[-1] if unclosed else -1)
            if word in _OPENERS.values():
                unclosed.append(at)
        self.is_balanced = not unclosed and all(at in self._partners for at in self.find(*_OPENERS))

    def __len__(self) -> int:
        return len(self._words)

    def __getitem__(self, at: int) -> str:
        return self._words[at] if 0 <= at < len(self._words) else ""

    def words(self, span: range) -> list[str]:
        return [self[at] for at in span]

    def reads(self, at: int, text: str) -> bool:
        """Whether the tokens from here on are those that spaces part in `text`."""
        return all(self[at + offset] == word for offset, word in enumerate(text.split()))

    def find(self, *words: str, within: range | None = None) -> Iterator[int]:
        return (at for at in (range(len(self)) if within is None else within) if self[at] in words)

    def index_of(self, location: Location) -> int | None:
        if location.line > len(self._line_starts):
            return None
        offset = self._line_starts[location.line - 1] + location.column - 1
        at = bisect_left(self._spans, offset + 1, key=lambda span: span[1])
        return at if at < len(self) and self._line_and_column(self._spans[at][0])[0] == location.line else None

    def partner(self, bracket: int) -> int:
        return self._partners.get(bracket, bracket)

    def inside(self, opener: int) -> range:
        return range(opener + 1, self.partner(opener))

    def holders(self, at: int) -> Iterator[int]:
        """The opening brackets around a token, from the inside out."""
        while (at := self._holders[at]) >= 0:
            yield at

    def top_level(self, span: range) -> Iterator[int]:
        """Of a pair of brackets, only the first."""
        at = span.start
        while at < span.stop:
            yield at
            at = max(at, self.partner(at)) + 1

    def angle_partner(self, angle: int) -> int | None:
        """The other end of a list of template arguments."""
        step, depth, at = 1 if self[angle] == "<" else -1, 0, angle
        while self[at] not in ("", ";", "{", "}"):
            depth += {"<": step, ">": -step}.get(self[at], 0)
            if depth == 0:
                return at if at != angle else None
            at += step
        return None

    def text(self, span: range) -> str:
        return self.source.text[self._spans[span[0]][0] : self._spans[span[-1]][1]]

    def break_before(self, at: int) -> str:
        """What parts this token from a statement that is put before it: a space, or a line end and its indentation."""
        start = self._spans[at][0]
        lead = self.source.text[self._line_starts[bisect_right(self._line_starts, start) - 1] : start]
        return " " if lead.strip() else self.source.line_end + lead

    def unused_name(self, wanted: str, span: range) -> str:
        taken = set(self.words(span))
        return next(
            name
            for name in (wanted, *(f"{wanted}{number}" for number in range(2, len(taken) + 3)))
            if name not in taken
        )

    def replace(self, span: range, text: str) -> Edit:
        return self._edit(self._spans[span[0]][0], self._spans[span[-1]][1], text)

    def before(self, at: int, text: str) -> Edit:
        return self._edit(self._spans[at][0], self._spans[at][0], text)

    def after(self, at: int, text: str) -> Edit:
        """New lines go after a comment that ends the token's line."""
        end = self._spans[at][1]
        if LINE_END.match(text) and (comment := _TRAILING_COMMENT.match(self.source.text, end)):
            end = comment.end()
        return self._edit(end, end, text)

    def fix(self, description: str, *edits: Edit) -> Fix:
        return Fix(description, tuple(sorted(edits)), self.source.digest, self.source.path, is_safe=False)

    def _edit(self, start: int, end: int, text: str) -> Edit:
        return Edit(*self._line_and_column(start), *self._line_and_column(end), text)

    def _line_and_column(self, offset: int) -> tuple[int, int]:
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1


def one(at: int) -> range:
    return range(at, at + 1)
