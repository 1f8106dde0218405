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
_LINE_END = re.compile(rb"\r\n|\r|\n")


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

    def roots(self, namespace: str) -> bool:
        """A file that writes `::std::` may have to: an inner namespace of that name would hide the real one."""
        return bool(re.search(rb"::(?<![\w>]::)%s::" % namespace.encode(), self.data))

    def edited(self, start: int, end: int, edits: Sequence[Edit]) -> str:
        """The range's text, after edits within it."""
        pieces = []
        for edit in sorted(edits):
            pieces += [self.between(start, self._offset(edit.line, edit.column)), edit.replacement]
            start = self._offset(edit.end_line, edit.end_column)
        return "".join(pieces) + self.between(start, end)

    def removal(self, start: int, end: int) -> Edit:
        """Takes the whole line if nothing else is on it."""
        line_start, after = start - self._location(start).column + 1, self.past_blanks(end)
        line_end = _LINE_END.match(self.data, after)
        if line_end and not self.data[line_start:start].strip():
            return self.edit(line_start, line_end.end(), "")
        return self.edit(start, after, "")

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

    def _offset(self, line: int, column: int) -> int:
        start = int(cindex.SourceLocation.from_position(self._tu, self._file, line, 1).offset)
        start += len(codecs.BOM_UTF8) if start == 0 and self.data.startswith(codecs.BOM_UTF8) else 0
        return start + len(self.between(start, start + 4 * column)[: column - 1].encode())

    def _line_and_column(self, offset: int) -> tuple[int, int]:
        location = self._location(offset)
        before = self.between(offset - location.column + 1, offset)
        return location.line, len(before.removeprefix("\ufeff") if location.line == 1 else before) + 1
