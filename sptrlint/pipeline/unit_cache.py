"""Remembers each unit's IR for as long as nothing that it was made from has changed."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec
from msgspec import Struct, structs

from sptrlint.frontend.layers import Chain
from sptrlint.frontend.lowered import Lowered, LoweredFile, LoweredHeaders, Reading
from sptrlint.pipeline.stamps import Stamps, environment
from sptrlint.pipeline.store import Store, digest_of
from sptrlint.pipeline.versions import frontend_version
from sptrlint.project import Project
from sptrlint.project.units import Folder, Unit


class Recalled(NamedTuple):
    reading: Reading  # without its files
    fragments: dict[str, str]  # for each file, the digest under which its IR is stored once for all units


class _Entry(Struct):
    reading: Reading
    shared: list[str]  # the digests of lists of further files, which many units have in common
    stamp: str  # of the headers
    fragments: dict[str, str]


class _Last(Struct):
    """The unit's latest parse, whatever its source says by now."""

    key: str
    chain: Chain
    meaning: str
    headers: list[tuple[str, bytes, frozenset[str], str]]  # each a LoweredFile, with its fragment's digest


class UnitCache:
    def __init__(self, store: Store, project: Project, started: float) -> None:
        self._store = store
        self._stamps = Stamps(project.scope, store, started)
        self._vocabulary = project.settings.vocabulary
        self._version = digest_of(frontend_version(), environment())
        self._fragments: dict[str, bytes] = {}
        self._lists: dict[str, tuple[str, ...] | None] = {}
        self._list_stamps: dict[tuple[str, tuple[Folder, ...]], str] = {}

    def recall(self, unit: Unit, *, only_plain: bool) -> Recalled | None:
        """The fragments are not read yet: a run that the cache answers whole has no need of them."""
        entry = self._fresh_entry(self._key(unit), unit) if self._store.folder else None
        if entry is None or (only_plain and entry.reading.as_written is None):
            return None
        return Recalled(structs.replace(entry.reading, files=()), entry.fragments)

    def fragment(self, digest: str) -> bytes | None:
        if digest not in self._fragments and (stored := self._store.get(digest, bytes)):
            self._fragments[digest] = stored
        return self._fragments.get(digest)

    def last_chain(self, unit: Unit) -> tuple[Chain, bool]:
        """The layers that the unit stood on last time, and whether its headers are still the same."""
        last = self._store.get(self._name(unit), _Last)
        return (last.chain, self._fresh_entry(last.key, unit) is not None) if last else ((), False)

    def last_headers(self, unit: Unit) -> LoweredHeaders | None:
        """Their IR, if only the source has changed since."""
        last = self._store.get(self._name(unit), _Last)
        if last is None or not last.meaning or self._fresh_entry(last.key, unit) is None:
            return None
        files = [
            LoweredFile(path, layout, homes, fragment)
            for path, layout, homes, digest in last.headers
            if (fragment := self.fragment(digest))
        ]
        return LoweredHeaders(last.meaning, files)

    def add(self, unit: Unit, lowered: Lowered) -> Recalled:
        reading, files = lowered.reading, {digest_of(file.fragment): file for file in lowered.files}
        for digest, file in files.items():
            if digest not in self._fragments:
                self._fragments[digest] = file.fragment
                self._store.put(digest, file.fragment)
        fragments = {file.path: digest for digest, file in files.items()}
        if self._store.folder:
            shared = list(map(self._share, lowered.layer_files))
            entry = _Entry(reading, shared, "", fragments)
            key, entry.stamp = self._key(unit), self._stamp(entry, unit)
            if self._stamps.are_settled(reading.files) and all(self._lists[digest] for digest in shared):
                headers = [
                    (file.path, file.layout, file.homes, digest)
                    for digest, file in files.items()
                    if unit.file not in (file.path, *file.homes)
                ]
                self._store.put(key, entry)
                self._store.put(self._name(unit), _Last(key, lowered.chain, lowered.meaning, headers))
        return Recalled(structs.replace(reading, files=()), fragments)

    def _share(self, files: tuple[str, ...]) -> str:
        digest = digest_of("\0".join(files))
        if not self._lists.get(digest):
            self._lists[digest] = files if self._stamps.are_settled(files) else None
            self._store.put(digest, files)
        return digest

    def _fresh_entry(self, key: str, unit: Unit) -> _Entry | None:
        entry = self._store.get(key, _Entry)
        return entry if entry and entry.stamp == self._stamp(entry, unit) else None

    def _stamp(self, entry: _Entry, unit: Unit) -> str:
        folders = unit.folders
        return digest_of(self._stamps.of(entry.reading.files[1:], folders), *self._of_lists(entry.shared, folders))

    def _of_lists(self, digests: Iterable[str], folders: tuple[Folder, ...]) -> Iterable[str]:
        for digest in digests:
            if digest not in self._lists:
                self._lists[digest] = self._store.get(digest, tuple[str, ...])
            if (files := self._lists[digest]) and (digest, folders) not in self._list_stamps:
                self._list_stamps[digest, folders] = self._stamps.of(files, folders)
            yield self._list_stamps.get((digest, folders), "")

    def _name(self, unit: Unit) -> str:
        return digest_of(self._version, msgspec.msgpack.encode((unit, self._vocabulary)))

    def _key(self, unit: Unit) -> str:
        """Holds the source's contents, so going back to an earlier version of it is a hit."""
        return digest_of(self._name(unit), self._stamps.of([unit.file], unit.folders))
