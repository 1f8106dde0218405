"""Keeps precompiled headers in the cache, and builds those that are not there."""

import contextlib
import hashlib
import os
from pathlib import Path

import msgspec
from msgspec import Struct

from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers
from sptrlint.frontend.layers import Chain, Layer
from sptrlint.frontend.precompiled import Compiled, Precompiled, precompile
from sptrlint.frontend.traces import Trace
from sptrlint.pipeline.stamps import Stamps, environment
from sptrlint.pipeline.store import Store, digest_of
from sptrlint.pipeline.versions import parser_version
from sptrlint.project.scope import Scope


class _Manifest(Struct):
    file: str  # empty if the layer does not compile
    compiled: Compiled
    stamp: str


class LayerStore:
    """A layer's file is named by its contents, and its key names the file below it, so no two can be mismatched."""

    def __init__(self, store: Store, stamps: Stamps, scope: Scope) -> None:
        self._store = store
        self._stamps = stamps
        self._scope = scope
        self._traces: dict[str, Trace | None] = {}
        self._known: dict[tuple[tuple[str, ...], Layer, Precompiled | None], Precompiled | None] = {}

    def get(
        self, language: tuple[str, ...], layer: Layer, below: Precompiled | None, known: Trace | None = None
    ) -> Precompiled | None:
        if (language, layer, below) not in self._known:
            recipe = msgspec.msgpack.encode((language, layer, below and below.path))
            key = digest_of(parser_version(), environment(), str(self._store.folder), recipe)
            manifest = self._load(key, layer) or self._build(key, language, layer, below, known)
            found = Precompiled(manifest.file, layer, manifest.compiled, below) if manifest and manifest.file else None
            self._known[language, layer, below] = found
        return self._known[language, layer, below]

    def keep(self, trace: Trace) -> str:
        """For the workers that will build the layers of a survey."""
        key = digest_of(os.urandom(16))
        self._store.put(key, trace)
        self._traces[key] = trace
        return key

    def build(self, language: tuple[str, ...], chain: Chain, trace_key: str) -> None:
        if trace_key not in self._traces:
            self._traces = {trace_key: self._store.get(trace_key, Trace)}
        top = None
        for layer in chain:
            top = self.get(language, layer, top, self._traces[trace_key]) or top

    def _load(self, key: str, layer: Layer) -> _Manifest | None:
        manifest = self._store.get(key, _Manifest)
        if manifest is None or manifest.stamp != self._stamp(manifest.compiled, layer):
            return None
        if manifest.file:
            if (path := Path(manifest.file)) != self._place_for(path):
                return None
            self._store.touch(path.name)
        return manifest

    def _build(
        self, key: str, language: tuple[str, ...], layer: Layer, below: Precompiled | None, known: Trace | None
    ) -> _Manifest | None:
        buffers = Buffers(self._scope.root, self._scope.is_project_file, layer.redirects)
        draft, source = self._store.draft(key), os.path.join(VIRTUAL_FOLDER, f"{key}.hpp")
        try:
            compiled = precompile(language, layer, below, buffers, source=source, path=str(draft), known=known)
            path = self._place_for(draft) if compiled.headers else None
            if path:
                self._store.touch(draft.name)
                draft.replace(path)
        except OSError:
            return None
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()
        manifest = _Manifest(str(path or ""), compiled, self._stamp(compiled, layer))
        if not self._stamps.are_settled(_on_disk(compiled, layer)):
            return None
        if compiled.files:
            self._store.put(key, manifest)
        return manifest

    def _place_for(self, file: Path) -> Path | None:
        try:
            with file.open("rb") as contents:
                return self._store.path(f"{hashlib.file_digest(contents, 'sha256').hexdigest()[:32]}.pch")
        except OSError:
            return None

    def _stamp(self, compiled: Compiled, layer: Layer) -> str:
        # Clang recognizes a `#pragma once` header by its date.
        files = _on_disk(compiled, layer)
        dates = [_date(path) for path in files if path.startswith(self._scope.root) or layer.is_own]
        return digest_of(self._stamps.of(files, layer.folders), repr(dates))


def _on_disk(compiled: Compiled, layer: Layer) -> list[str]:
    files = (*compiled.files, *(each.target for each in layer.redirects))
    return [path for path in files if not path.startswith(VIRTUAL_FOLDER)]


def _date(path: str) -> int:
    try:
        return os.stat(path).st_mtime_ns
    except OSError:
        return 0
