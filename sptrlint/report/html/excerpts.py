"""The source that the page carries: only the lines near a place that it mentions, split up for colouring."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sptrlint.adoption.comments import lexemes
from sptrlint.adoption.places import Places
from sptrlint.findings import Location
from sptrlint.report.terminal import printable

CONTEXT_LINES = 12
LONGEST_LINE = 400

_KEYWORDS = frozenset(
    """auto bool break case catch char class co_await co_return const constexpr continue default delete do double else
    enum explicit false final float for friend goto if inline int long mutable namespace new noexcept nullptr operator
    override private protected public return short sizeof static static_cast struct switch template this throw true try
    typedef typename union unsigned using virtual void while""".split()  # noqa: SIM905
)

Piece = tuple[str, str]  # a CSS class, and text


class Excerpts:
    def __init__(self, places: Places) -> None:
        self._places = places
        self._wanted: defaultdict[str, set[int]] = defaultdict(set)

    def around(self, at: Location) -> dict[str, Any]:
        """Keeps the lines around `at`, and describes it in offsets into the line as the page shows it."""
        self._wanted[at.file].update(range(at.line - CONTEXT_LINES, at.line + CONTEXT_LINES + 1))
        line = self._places.line(at)
        start, end = (len(_shown(line[: column - 1])) for column in (at.column, at.end_column))
        return {"file": self._name(at.file), "line": at.line, "start": start, "end": end}

    def files(self) -> dict[str, dict[int, list[Piece]]]:
        return {self._name(file): self._lines(file) for file in self._wanted}

    def _name(self, file: str) -> str:
        return printable(self._places.name(file))

    def _lines(self, file: str) -> dict[int, list[Piece]]:
        wanted = self._wanted[file]
        lines: dict[int, list[Piece]] = {}
        number, room = 1, LONGEST_LINE
        for kind, text in _pieces("\n".join(self._places.lines(file)[: max(wanted)]).removesuffix("\n")):
            for index, part in enumerate(text.split("\n")):
                if index:
                    number, room = number + 1, LONGEST_LINE
                if number in wanted and room >= 0:
                    pieces = lines.setdefault(number, [])
                    if part:
                        pieces.append((kind, _shown(part if len(part) <= room else f"{part[:room]}…")))
                    room -= len(part)
        return lines


def _pieces(text: str) -> Iterator[Piece]:
    done = 0
    for lexeme in lexemes(text):
        kind = lexeme.lastgroup or ""
        if kind != "word" or lexeme[0] in _KEYWORDS or lexeme[0].startswith("#"):
            yield "", text[done : lexeme.start()]
            yield kind, lexeme[0]
            done = lexeme.end()
    if text:
        yield "", text[done:]


def _shown(text: str) -> str:
    return printable(text.replace("\t", "    "))
