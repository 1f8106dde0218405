"""What a unit's repairs and remaining errors mean for each of its files."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

from sptrlint.frontend.outlines import words_of
from sptrlint.frontend.recovery.groundwork import members_in
from sptrlint.frontend.recovery.opaque import Path


@dataclass(frozen=True)
class Mending:
    """Two units lower a header alike if the same facts bear on it, and on all that it includes."""

    declared: Sequence[tuple[Path, str]]  # each unknown name, and what it was taken for
    unknown_in: Mapping[str, Set[str]]  # the names that each file's errors were about
    macros: Mapping[str, str]
    marks: Mapping[str, Sequence[str]]  # each file's errors and patches
    fields: Set[str]  # of unknown classes
    templates: Set[str]

    def __bool__(self) -> bool:
        return bool(self.declared or self.macros or self.marks)

    def changes_to(self, path: str, text: bytes) -> list[str]:
        macros = (macro for name, macro in self.macros.items() if name.encode() in words_of(text))
        return [*self.marks.get(path, ()), *sorted(macros)]

    def declarations_for(self, path: str, text: bytes) -> list[str]:
        if not (unknown := self.unknown_in.get(path)):
            return []
        words = words_of(text)
        return sorted(
            fact for name, fact in self.declared if not unknown.isdisjoint(name) and name[-1].encode() in words
        )

    def misread_members(self, text: bytes) -> list[str]:
        """Those that the text uses as one kind of member, and that unknown classes have as another."""
        used = members_in(text)
        return sorted((used.methods & self.fields) | ((used.methods | used.fields) & self.templates))
