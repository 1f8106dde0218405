"""Remembers each unit's IR for as long as nothing that it was made from has changed."""

import msgspec
from msgspec import Struct

from sptrlint.frontend.layers import Chain
from sptrlint.frontend.lowered import Lowered, LoweredFile, LoweredHeaders, Reading
from sptrlint.pipeline.stamps import Stamps, environment
from sptrlint.pipeline.store import Store, digest_of
from sptrlint.pipeline.versions import frontend_version
from sptrlint.project import Project
from sptrlint.project.units import Unit


class _Entry(Struct):
    reading: Reading
    stamp: str  # of the headers
    fragments: list[str]  # their digests, under which they are stored once for all units
    chain: Chain


class _Last(Struct):
    """The unit's latest parse, whatever its source says by now."""

    key: str
    meaning: str
    headers: list[tuple[str, bytes, frozenset[str], str]]  # each a LoweredFile, with its fragment's digest


class UnitCache:
    def __init__(self, store: Store, project: Project, started: float) -> None:
        self.fragments: dict[str, bytes] = {}  # of the units recalled or added so far
        self._store = store
        self._stamps = Stamps(project.scope.is_project_file, started)
        self._vocabulary = project.settings.vocabulary
        self._environment = environment()

    def recall(self, unit: Unit, *, only_plain: bool) -> Reading | None:
        entry = self._fresh_entry(self._key(unit), unit) if self._store.folder else None
        if entry is None or (only_plain and entry.chain):
            return None
        loaded = {}
        for digest in entry.fragments:
            if digest not in self.fragments:
                if (fragment := self._store.get(digest, bytes)) is None:
                    return None
                loaded[digest] = fragment
        self.fragments |= loaded
        return entry.reading

    def last_chain(self, unit: Unit) -> tuple[Chain, bool]:
        """The layers that the unit stood on last time, and whether its headers are still the same."""
        last = self._store.get(self._name(unit), _Last)
        entry = self._store.get(last.key, _Entry) if last else None
        return (entry.chain, self._is_fresh(entry, unit)) if entry else ((), False)

    def last_headers(self, unit: Unit) -> LoweredHeaders | None:
        """Their IR, if only the source has changed since."""
        last = self._store.get(self._name(unit), _Last)
        if last is None or not last.meaning or self._fresh_entry(last.key, unit) is None:
            return None
        files = [
            LoweredFile(path, layout, homes, fragment)
            for path, layout, homes, digest in last.headers
            if (fragment := self.fragments.get(digest) or self._store.get(digest, bytes))
        ]
        return LoweredHeaders(last.meaning, files)

    def add(self, unit: Unit, lowered: Lowered) -> None:
        reading, files = lowered.reading, {digest_of(file.fragment): file for file in lowered.files}
        for digest, file in files.items():
            if digest not in self.fragments:
                self.fragments[digest] = file.fragment
                self._store.put(digest, file.fragment)
        if self._store.folder:
            key, stamp = self._key(unit), self._stamps.of(reading.files[1:], unit.folders)
            if self._stamps.are_settled(reading.files):
                headers = [
                    (file.path, file.layout, file.homes, digest)
                    for digest, file in files.items()
                    if unit.file not in (file.path, *file.homes)
                ]
                self._store.put(key, _Entry(reading, stamp, list(files), lowered.chain))
                self._store.put(self._name(unit), _Last(key, lowered.meaning, headers))

    def _fresh_entry(self, key: str, unit: Unit) -> _Entry | None:
        entry = self._store.get(key, _Entry)
        return entry if entry and self._is_fresh(entry, unit) else None

    def _is_fresh(self, entry: _Entry, unit: Unit) -> bool:
        return entry.stamp == self._stamps.of(entry.reading.files[1:], unit.folders)

    def _name(self, unit: Unit) -> str:
        return digest_of(frontend_version(), self._environment, msgspec.msgpack.encode((unit, self._vocabulary)))

    def _key(self, unit: Unit) -> str:
        """Holds the source's contents, so going back to an earlier version of it is a hit."""
        return digest_of(self._name(unit), self._stamps.of([unit.file], unit.folders))
