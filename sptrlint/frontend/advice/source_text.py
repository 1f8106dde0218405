"""The parsed text of a file, and edits to it that leave comments where they are."""

import codecs
import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from clang import cindex

from sptrlint.findings import Edit
from sptrlint.frontend.advice.native import file_contents

_BLANKS = re.compile(rb"[ \t]*")


@dataclass(frozen=True)
class Token:
    spelling: str
    start: int
    end: int
    is_identifier: bool


class Text:
    """Positions are libclang's: byte offsets."""

    def __init__(self, tu: cindex.TranslationUnit, file: cindex.File) -> None:
        self._tu = tu
        self._file = file
        self.data = file_contents(tu, file)

    @property
    def digest(self) -> str:
        """The same as `Source.digest`."""
        return hashlib.sha256(self.data.removeprefix(codecs.BOM_UTF8)).hexdigest()

    def tokens(self, start: int, end: int) -> list[Token]:
        """Those that begin in the range, without comments."""
        extent = cindex.SourceRange.from_locations(self._location(start), self._location(end))
        found = []
        for token in self._tu.get_tokens(extent=extent):
            first, last = token.extent.start.offset, token.extent.end.offset
            if token.kind != cindex.TokenKind.COMMENT and first < end:
                found.append(Token(self.between(first, last), first, last, token.kind == cindex.TokenKind.IDENTIFIER))
        return found

    def between(self, start: int, end: int) -> str:
        return self.data[start:end].decode(errors="replace")

    def past_blanks(self, offset: int) -> int:
        blanks = _BLANKS.match(self.data, offset)
        return blanks.end() if blanks else offset

    def edit(self, start: int, end: int, replacement: str) -> Edit:
        return Edit(*self._line_and_column(start), *self._line_and_column(end), replacement)

    def replace(self, tokens: Sequence[Token], replacement: str, start: int, end: int) -> list[Edit]:
        """Replaces the range, or only its tokens if it holds a comment too."""
        if "".join(self.between(start, end).split()) == "".join(token.spelling for token in tokens):
            return [self.edit(start, end, replacement)]
        return [self.edit(token.start, token.end, replacement if token is tokens[0] else "") for token in tokens]

    def _location(self, offset: int) -> cindex.SourceLocation:
        return cindex.SourceLocation.from_offset(self._tu, self._file, offset)

    def _line_and_column(self, offset: int) -> tuple[int, int]:
        location = self._location(offset)
        before = self.between(offset - location.column + 1, offset)
        return location.line, len(before.removeprefix("\ufeff") if location.line == 1 else before) + 1
