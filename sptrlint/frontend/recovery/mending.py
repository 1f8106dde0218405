"""What a unit's repairs and remaining errors mean for each of its files."""

from collections import defaultdict
from collections.abc import Iterable

from sptrlint.frontend.outlines import words_of
from sptrlint.frontend.recovery.groundwork import Members, members_in


class Mending:
    """Two units lower a header alike if the same facts bear on it, and on all that it includes."""

    def __init__(
        self, by_name: Iterable[tuple[str, str]], by_file: Iterable[tuple[str, str]], members: Members
    ) -> None:
        self._by_name: defaultdict[bytes, set[str]] = defaultdict(set)
        self._by_file: defaultdict[str, set[str]] = defaultdict(set)
        for name, fact in by_name:
            self._by_name[name.encode()].add(fact)
        for path, fact in by_file:
            self._by_file[path].add(f"{path} {fact}")
        self._fields = frozenset(members.fields)
        self._templates = frozenset(members.templates)

    def __bool__(self) -> bool:
        return bool(self._by_name or self._by_file)

    def bearing_on(self, path: str, text: bytes) -> frozenset[str]:
        names = self._by_name.keys() & words_of(text) if self._by_name else ()
        return frozenset(self._by_file.get(path, ())).union(*(self._by_name[name] for name in names))

    def misread_members(self, text: bytes) -> list[str]:
        """Those that the text uses as one kind of member, and that unknown classes have as another."""
        used = members_in(text)
        return sorted((used.methods & self._fields) | ((used.methods | used.fields) & self._templates))
