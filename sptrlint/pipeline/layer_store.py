"""Keeps precompiled headers in the cache, and builds those that are not there."""

import contextlib
import hashlib
import os
from collections.abc import Callable
from pathlib import Path

import msgspec
from msgspec import Struct

from sptrlint.frontend.layers import Chain, Layer
from sptrlint.frontend.parsing import arguments_of
from sptrlint.frontend.precompiled import Precompiled, precompile, source_of
from sptrlint.pipeline.stamps import Stamps, environment
from sptrlint.pipeline.store import Store, digest_of
from sptrlint.pipeline.versions import parser_version
from sptrlint.project.units import Unit


class _Manifest(Struct):
    precompiled: Precompiled
    stamp: str


class LayerStore:
    """A layer's file is named by its contents, and its key names the file below it, so no two can be mismatched."""

    def __init__(self, store: Store, stamps: Stamps, is_project_file: Callable[[str], bool]) -> None:
        self._store = store
        self._stamps = stamps
        self._is_project_file = is_project_file
        self._known: dict[str, Precompiled | None] = {}

    def layers(self, unit: Unit, chain: Chain, *, build: bool) -> list[Precompiled]:
        """As much of the chain as is to be had."""
        layers: list[Precompiled] = []
        for layer in chain:
            below = layers[-1] if layers else None
            recipe = msgspec.msgpack.encode((arguments_of(unit), layer, below and below.path))
            key = digest_of(parser_version(), environment(), str(self._store.folder), recipe)
            if key not in self._known:
                found = self._load(key, unit, layer)
                if found or build:
                    self._known[key] = found or self._build(key, unit, layer, below)
            if found := self._known.get(key):
                layers.append(found)
        return layers

    def _load(self, key: str, unit: Unit, layer: Layer) -> Precompiled | None:
        manifest = self._store.get(key, _Manifest)
        if manifest is None or manifest.stamp != self._stamp(manifest.precompiled, unit):
            return None
        path = Path(manifest.precompiled.path)
        if path != self._place_for(path):
            return None
        self._store.touch(path.name)
        self._write_source(key, layer)
        return manifest.precompiled

    def _build(self, key: str, unit: Unit, layer: Layer, below: Precompiled | None) -> Precompiled | None:
        draft = self._store.draft(key)
        try:
            source = self._write_source(key, layer)
            built = precompile(unit, layer, below, str(source), str(draft), self._is_project_file)
            if built is None or (path := self._place_for(draft)) is None:
                return None
            self._store.touch(draft.name)
            built = msgspec.structs.replace(built, path=str(draft.replace(path)))
        except OSError:
            return None
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
        stamp = self._stamp(built, unit)
        if not self._stamps.are_settled(built.files):
            return None
        self._store.put(key, _Manifest(built, stamp))
        return built

    def _write_source(self, key: str, layer: Layer) -> Path:
        """Clang reads the source again whenever it asks where a header was included."""
        name = f"{key}.hpp"
        self._store.write(name, source_of(layer))
        self._store.touch(name)
        return self._store.path(name)

    def _place_for(self, file: Path) -> Path | None:
        try:
            with file.open("rb") as contents:
                return self._store.path(f"{hashlib.file_digest(contents, 'sha256').hexdigest()[:32]}.pch")
        except OSError:
            return None

    def _stamp(self, precompiled: Precompiled, unit: Unit) -> str:
        # Clang recognizes a `#pragma once` header by its date.
        files = precompiled.files
        dates = [_date(path) for path in files if self._is_project_file(path)]
        return digest_of(self._stamps.of(files, unit), repr(dates))


def _date(path: str) -> int:
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return 0
