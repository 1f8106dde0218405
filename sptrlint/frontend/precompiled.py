"""Compiles a layer of headers, for units to be parsed on top of."""

import os
from collections.abc import Iterable, Sequence
from functools import cache, cached_property
from typing import Protocol

from clang import cindex
from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers, real_path
from sptrlint.frontend.diagnostics import errors_of
from sptrlint.frontend.include_order import directives_for
from sptrlint.frontend.invocation import Invocation
from sptrlint.frontend.layers import Header, Layer
from sptrlint.frontend.libclang import included_files, translate
from sptrlint.frontend.outlines import LibraryOutline, library_outline, library_outlines
from sptrlint.frontend.preprocessing import preprocess
from sptrlint.frontend.traces import Include, Trace
from sptrlint.project.units import Folder

_FOR_SERIALIZATION = 0x10
_MOST_ATTEMPTS = 4
_SEARCH_ORDER = ("-iquote", "-I", "-isystem")


class Compiled(Struct, frozen=True):
    """What went into a layer's file, beyond the layers below."""

    headers: tuple[Header, ...] = ()  # those that compiled; with none, there is no file
    files: tuple[str, ...] = ()  # all that were read to find that out
    trace: Trace = Trace()
    outlines: dict[str, LibraryOutline] = {}


class Precompiled:
    """A layer on disk, with those below it."""

    def __init__(self, path: str, layer: Layer, compiled: Compiled, below: "Precompiled | None") -> None:
        self.path = path
        self.layer = layer
        self.compiled = compiled
        self.below = below
        self.stack: tuple[Precompiled, ...] = (*(below.stack if below else ()), self)
        self.headers: tuple[Header, ...] = (*(below.headers if below else ()), *compiled.headers)
        self.is_found_alike = cache(self._is_found_alike)
        library_outlines.update(compiled.outlines)

    @cached_property
    def files(self) -> tuple[str, ...]:
        """Those on disk that it adds to the layers below."""
        return tuple(path for path in self.compiled.trace.includes if not path.startswith(VIRTUAL_FOLDER))

    @cached_property
    def trace(self) -> Trace:
        return self.below.trace | self.compiled.trace if self.below else self.compiled.trace

    @cached_property
    def spellings(self) -> frozenset[str]:
        """The names in its `#include` lines that were looked for in folders."""
        searched = {
            each.written
            for path, found in self.compiled.trace.includes.items()
            for each in found
            if each.written.startswith("<") or each.target != os.path.join(os.path.dirname(path), each.written[1:-1])
        }
        return frozenset(searched.union(each.written for each in self.compiled.headers) - {""})

    def _is_found_alike(self, folders: tuple[Folder, ...]) -> bool:
        """Whether these folders would lead each `#include` to the file that the layer's own folders did."""
        return folders == self.layer.folders or self._found_in(folders) == self._found_in(self.layer.folders)

    def _found_in(self, folders: Sequence[Folder]) -> dict[str, str]:
        found: dict[str, str] = {}
        for kind in _SEARCH_ORDER:
            for folder in (path for flag, path in folders if flag == kind):
                for start in self._by_first_part.keys() & _listing(folder):
                    for written in self._by_first_part[start]:
                        path = os.path.join(folder, written[1:-1])
                        if written not in found and (kind != "-iquote" or written[0] == '"') and _is_file(path):
                            found[written] = real_path(path)
        return found

    @cached_property
    def _by_first_part(self) -> dict[str, list[str]]:
        index: dict[str, list[str]] = {}
        for written in self.spellings:
            index.setdefault(written[1:-1].partition("/")[0], []).append(written)
        return index


class Shelf(Protocol):
    """Where layers are kept."""

    def get(
        self, language: tuple[str, ...], layer: Layer, below: Precompiled | None, known: Trace | None = None
    ) -> Precompiled | None:
        """Builds the layer if need be. `known` is a trace that may hold its files already."""


def standing_on(top: Precompiled | None) -> list[str]:
    """Clang's own check goes by dates, and wants the very same flags. The cache has compared the contents."""
    return ["-include-pch", top.path, "-Xclang", "-fno-validate-pch"] if top else []


def precompile(
    language: tuple[str, ...],
    layer: Layer,
    below: Precompiled | None,
    buffers: Buffers,
    *,
    source: str,
    path: str,
    known: Trace | None,
) -> Compiled:
    """Writes it to `path`, less the headers that do not compile. `source` is a name that no other layer has."""
    arguments = [*Invocation(language, layer.folders).arguments(), *standing_on(below)]
    lower = below.trace if below else Trace()
    options = _FOR_SERIALIZATION | (0 if layer.is_own else cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)
    headers, seen = layer.headers, set[str]()
    for _ in range(_MOST_ATTEMPTS):
        text = directives_for(headers)
        # The project's headers may include other files here than they did in a unit.
        trace = known if known and not layer.is_own else preprocess(text, arguments, buffers, lower)
        if trace is None:
            break
        if buffers.decode(trace.closure(header.path for header in headers)) and trace is not known:
            continue
        try:
            unsaved = {**buffers.contents, source: text}
            tu = translate(source, ["-x", "c++-header", *buffers.flags(), *arguments], unsaved, options)
            files = [file for file in dict.fromkeys(map(real_path, included_files(tu))) if file != source]
        except InputError:
            break
        seen.update(files)
        if not trace.includes.keys() >= set(files):
            trace |= _entries_of(tu)
        faulty = {real_path(error.file) for error in errors_of(tu)} | _misread(layer, files, buffers)
        if not faulty:
            return _saved(tu, path, headers, tuple(sorted(seen)), _part_of(trace, files, lower), buffers)
        held = (lower | trace).leading_to(faulty)
        sound = tuple(header for header in headers if header.path not in held)
        if not sound or sound == headers:
            break
        headers = sound
    return Compiled(files=tuple(sorted(seen)))


def _entries_of(tu: cindex.TranslationUnit) -> Trace:
    """Read in another order, a library may take in a few other files."""
    includes: dict[str, list[Include]] = {}
    for each in tu.get_includes():
        target = real_path(each.include.name)
        includes.setdefault(target, [])
        if each.source:
            includes.setdefault(real_path(each.source.name), []).append(Include(each.location.offset, target, ""))
    return Trace(includes)


def _misread(layer: Layer, files: Iterable[str], buffers: Buffers) -> set[str]:
    """The project's files that lost their function bodies."""
    return set() if layer.is_own else set(filter(buffers.is_own, files))


def _part_of(trace: Trace, files: Sequence[str], lower: Trace) -> Trace:
    inside = set(files)
    present = inside.union(lower.includes)
    return structs.replace(
        trace,
        includes={path: [each for each in trace.includes.get(path, ()) if each.target in present] for path in files},
        guarded=trace.guarded & present,
        idle={path: lines for path, lines in trace.idle.items() if path in inside},
        unset={path: names for path, names in trace.unset.items() if path in inside},
        roots={},
    )


def _saved(
    tu: cindex.TranslationUnit,
    path: str,
    headers: tuple[Header, ...],
    files: tuple[str, ...],
    trace: Trace,
    buffers: Buffers,
) -> Compiled:
    try:
        tu.save(os.fsencode(path))
    except cindex.TranslationUnitSaveError:
        return Compiled()
    outlines = {file: library_outline(file) for file in trace.includes if not buffers.is_own(file)}
    return Compiled(headers, files, trace, outlines)


@cache
def _listing(folder: str) -> frozenset[str]:
    try:
        return frozenset((*os.listdir(folder), ".", ".."))
    except OSError:
        return frozenset()


_is_file = cache(os.path.isfile)
