"""Carries diagnostics over an edit, so that those of other functions stay while the edited one is simulated."""

from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from attrs import evolve
from lsprotocol import types as lsp

from sptrlint.project.sources import LINE_END
from sptrlint.server.translation import Entry


class Revision:
    """How one file's lines have changed. The protocol counts them from 0, and the analysis from 1."""

    def __init__(self, file: str, uri: str, old: str, new: str) -> None:
        self._file, self._uri = file, uri
        self._moved: dict[int, int] = {}
        edited: set[int] = set()
        for kind, start, end, new_start, new_end in SequenceMatcher(
            None, LINE_END.split(old), LINE_END.split(new)
        ).get_opcodes():
            if kind == "equal":
                self._moved.update(zip(range(start, end), range(new_start, new_end), strict=True))
            else:
                edited.update(range(new_start + 1, max(new_end, new_start + 1) + 1))
        self.edited_lines = frozenset(edited)

    def carried(self, entries: Iterable[Entry]) -> Iterator[Entry]:
        """Those on lines that the edit left alone. Their actions were made for the old text, and stay behind."""
        for entry in entries:
            diagnostic = entry.diagnostic
            if diagnostic and (at := self._range(diagnostic.range, entry.file == self._file)):
                related = [
                    evolve(each, location=lsp.Location(each.location.uri, moved))
                    for each in diagnostic.related_information or ()
                    if (moved := self._range(each.location.range, each.location.uri == self._uri))
                ]
                yield Entry(entry.file, evolve(diagnostic, range=at, related_information=related or None))

    def _range(self, old: lsp.Range, is_in_file: bool) -> lsp.Range | None:
        if not is_in_file:
            return old
        line = self._moved.get(old.start.line)
        return None if line is None else lsp.Range(evolve(old.start, line=line), evolve(old.end, line=line))
