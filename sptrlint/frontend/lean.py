"""Parses without the function bodies of system headers, which the simulator models and never reads.

libclang's parser skips all bodies or none. Its indexer can skip just these, and the bindings do not wrap it. The tree
that it leaves may be saved but not walked: loading a declaration from a precompiled header would call the indexer back
after it has gone.
"""

import ctypes
import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from clang import cindex

from sptrlint.errors import InputError
from sptrlint.frontend.include_order import COMMAND_LINE, Include, IncludeGraph
from sptrlint.frontend.libclang import KEEP_GOING, index
from sptrlint.project.sources import read_source, unsaved

_INSTANTIATE_TEMPLATES = 0x4
_SUPPRESS_WARNINGS = 0x8
_SKIP_SYSTEM_BODIES = 0x10

real_path = cache(os.path.realpath)


class _Place(ctypes.Structure):
    _fields_ = (("pointers", ctypes.c_void_p * 2), ("number", ctypes.c_uint))


class _Directive(ctypes.Structure):
    _fields_ = (
        ("place", _Place),
        ("spelling", ctypes.c_char_p),
        ("file", ctypes.c_void_p),
        ("is_import", ctypes.c_int),
        ("is_angled", ctypes.c_int),
    )


_OnInclude = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p, ctypes.POINTER(_Directive))


class _Callbacks(ctypes.Structure):
    _fields_ = (("before", ctypes.c_void_p * 3), ("on_include", _OnInclude), ("after", ctypes.c_void_p * 4))


class _Ranges(ctypes.Structure):
    _fields_ = (("count", ctypes.c_uint), ("items", ctypes.POINTER(cindex.SourceRange)))


@dataclass(frozen=True)
class LeanParse:
    tu: cindex.TranslationUnit
    includes: IncludeGraph  # every directive that ran, also those that a guard made idle
    files: dict[str, cindex.File]  # by real path

    def is_guarded(self, path: str) -> bool:
        return bool(cindex.conf.lib.clang_isFileMultipleIncludeGuarded(self.tu, self.files[path]))

    def skipped(self, path: str) -> list[range]:
        """The offsets that `#if` left out. Needs a parse with the detailed preprocessing record."""
        ranges = _library().clang_getSkippedRanges(self.tu, self.files[path])
        spans = [range(each.start.offset, each.end.offset) for each in ranges[0].items[: ranges[0].count]]
        _library().clang_disposeSourceRangeList(ranges)
        return spans


@cache
def _library() -> Any:
    library, pointer, number = cindex.conf.lib, ctypes.c_void_p, ctypes.c_uint
    library.clang_IndexAction_create.argtypes = [cindex.Index]
    library.clang_IndexAction_create.restype = pointer
    library.clang_IndexAction_dispose.argtypes = [pointer]
    library.clang_indexLoc_getFileLocation.argtypes = [_Place, *[pointer] * 5]
    library.clang_indexSourceFile.argtypes = [*[pointer] * 3, number, number, ctypes.c_char_p, *[pointer, number] * 3]
    library.clang_getSkippedRanges.argtypes = [cindex.TranslationUnit, cindex.File]
    library.clang_getSkippedRanges.restype = ctypes.POINTER(_Ranges)
    library.clang_disposeSourceRangeList.argtypes = [ctypes.POINTER(_Ranges)]
    return library


def parse_lean(file: str, arguments: Sequence[str], options: int = 0) -> LeanParse | None:
    """None if libclang gave up."""
    with _unsaved_on_disk() as remapping:
        return _index_file(file, [*arguments, *remapping], options)


@contextmanager
def _unsaved_on_disk() -> Iterator[list[str]]:
    """The flags that put copies in their place. The indexer would free buffers that the tree still points into."""
    if not unsaved():
        yield []
        return
    with tempfile.TemporaryDirectory(prefix="sptrlint-", ignore_cleanup_errors=True) as folder:
        flags: list[str] = []
        for number, path in enumerate(unsaved()):
            copy = Path(folder, str(number))
            with suppress(InputError):
                copy.write_bytes(read_source(path).text.encode())
                flags += "-Xclang", "-remap-file", "-Xclang", f"{path};{copy}"
        yield flags


def _index_file(file: str, arguments: Sequence[str], options: int) -> LeanParse | None:
    shared_index, library = index(), _library()
    directives: list[tuple[int | None, int, int | None, bytes]] = []
    includer, offset = ctypes.c_void_p(), ctypes.c_uint()

    def on_include(_: object, pointer: Any) -> None:
        found = pointer.contents
        library.clang_indexLoc_getFileLocation(
            found.place, None, ctypes.byref(includer), None, None, ctypes.byref(offset)
        )
        written = (b"<%s>" if found.is_angled else b'"%s"') % found.spelling
        directives.append((includer.value, offset.value, found.file, written))

    callbacks = _Callbacks(on_include=_OnInclude(on_include))
    words = [os.fsencode(word) for word in (*arguments, "-resource-dir", cindex.Config.resource_dir)]
    result = cindex.c_object_p()
    action = library.clang_IndexAction_create(shared_index)
    try:
        failed = library.clang_indexSourceFile(
            action,
            None,
            ctypes.byref(callbacks),
            ctypes.sizeof(callbacks),
            _INSTANTIATE_TEMPLATES | _SUPPRESS_WARNINGS | _SKIP_SYSTEM_BODIES,
            os.fsencode(file),
            (ctypes.c_char_p * len(words))(*words),
            len(words),
            None,
            0,
            ctypes.byref(result),
            options | KEEP_GOING,
        )
    finally:
        library.clang_IndexAction_dispose(action)
    tu = cindex.TranslationUnit(result, shared_index) if result else None
    if failed or tu is None:
        return None

    handles = {handle for source, _, target, _ in directives for handle in (source, target) if handle}
    files = {handle: cindex.File(ctypes.cast(handle, cindex.c_object_p)) for handle in handles}
    paths: dict[int | None, str] = {handle: real_path(each.name) for handle, each in files.items()}
    includes: dict[str, dict[Include, None]] = {}
    for source, at, target, written in directives:
        include = Include(at, paths.get(target), written.decode(errors="replace"))
        includes.setdefault(paths.get(source, COMMAND_LINE), {})[include] = None
    graph = {path: sorted(found, key=lambda each: each.offset) for path, found in includes.items()}
    return LeanParse(tu, graph, {paths[handle]: each for handle, each in files.items()})
