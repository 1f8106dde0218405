"""Runs the preprocessor alone, at a fraction of the cost of a parse.

libclang has no call for that. Its indexer can skip the function bodies of system headers, so the files are included
inside such a body. The bindings do not wrap the indexer.
"""

import ctypes
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

from clang import cindex

from sptrlint.frontend.buffers import Buffers, real_path
from sptrlint.frontend.libclang import KEEP_GOING, index
from sptrlint.frontend.outlines import idle_lines, library_outline, never_defined, tested_in
from sptrlint.frontend.traces import Include, Trace

_SUPPRESS_WARNINGS = 0x8
_SKIP_SYSTEM_BODIES = 0x10
_WITH_SKIPPED_RANGES = cindex.TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD

_Directives = list[tuple[int | None, int, int | None, bytes]]
"""The includer's handle, the offset, the target's handle, and the name with its quotes or brackets."""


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


def preprocess(text: bytes, arguments: Sequence[str], buffers: Buffers, below: Trace | None = None) -> Trace | None:
    """The trace of `text`, which holds only directives, or None if libclang gave up.

    `below` is the trace of the precompiled headers that `arguments` name. Offsets are those of the disk in a file that
    `buffers` has yet to decode.
    """
    with suppress(OSError), tempfile.TemporaryDirectory(prefix="sptrlint-") as folder:
        main, body = Path(folder, "main.cpp").resolve(), Path(folder, "body.h").resolve()
        main.write_bytes(b'#include "body.h"\n')
        body.write_bytes(b"#pragma clang system_header\nvoid sptrlint_survey() {\n%b}\n" % text)
        if indexed := _index(str(main), ["-x", "c++", *buffers.flags(), *arguments, *_remapped(buffers, folder)]):
            return _trace(*indexed, (str(main), str(body)), buffers, below or Trace())
    return None


def _remapped(buffers: Buffers, folder: str) -> list[str]:
    """The indexer frees buffers twice, so it is given copies on disk."""
    flags: list[str] = []
    for number, (path, text) in enumerate(buffers.contents.items()):
        (copy := Path(folder, str(number))).write_bytes(text)
        flags += "-Xclang", "-remap-file", "-Xclang", f"{path};{copy}"
    return flags


def _trace(
    tu: cindex.TranslationUnit, directives: _Directives, scaffold: tuple[str, str], buffers: Buffers, below: Trace
) -> Trace:
    handles = {handle for source, _, target, _ in directives for handle in (source, target) if handle}
    opened = {handle: cindex.File(ctypes.cast(handle, cindex.c_object_p)) for handle in handles}
    paths: dict[int | None, str] = {handle: real_path(each.name) for handle, each in opened.items()}
    files = {paths[handle]: each for handle, each in opened.items() if paths[handle] not in scaffold}
    found: dict[str, dict[Include, None]] = {path: {} for path in files}
    roots = {}
    for source, at, target, written in directives:
        include = Include(at, paths.get(target), written.decode(errors="replace"))
        if (includer := paths.get(source)) in found:
            found[includer][include] = None
        elif include.target:
            roots[include.written] = include.target
    own = [path for path in files if buffers.is_own(path) or path in roots.values()]
    entries = {each.target for path in own for each in found[path] if each.target}.union(own)
    is_guarded = cindex.conf.lib.clang_isFileMultipleIncludeGuarded
    entered = {path: partial(_skipped, tu, file) for path, file in files.items() if path not in below.includes}
    tested = frozenset[bytes]().union(*(tested_in(buffers.text(path)) for path in own))
    library = [path for path in entered.keys() - own if not tested.isdisjoint(library_outline(path)[1])]
    return Trace(
        {path: sorted(lines, key=lambda each: each.offset) for path, lines in found.items()},
        frozenset(path for path in entries if is_guarded(tu, files[path])),
        {path: idle for path in entered.keys() & own if (idle := idle_lines(buffers.text(path), entered[path]))},
        {path: tested & never_defined(buffers.text(path), entered[path]) for path in library},
        roots,
    )


def _skipped(tu: cindex.TranslationUnit, file: cindex.File) -> list[range]:
    ranges = _library().clang_getSkippedRanges(tu, file)
    spans = [range(each.start.offset, each.end.offset) for each in ranges[0].items[: ranges[0].count]]
    _library().clang_disposeSourceRangeList(ranges)
    return spans


def _index(file: str, arguments: Sequence[str]) -> tuple[cindex.TranslationUnit, _Directives] | None:
    shared_index, library = index(), _library()
    directives: _Directives = []
    includer, offset = ctypes.c_void_p(), ctypes.c_uint()
    locate, outputs = library.clang_indexLoc_getFileLocation, (None, ctypes.byref(includer), None, None)

    def on_include(_: object, pointer: Any) -> None:
        found = pointer.contents
        locate(found.place, *outputs, ctypes.byref(offset))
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
            _SUPPRESS_WARNINGS | _SKIP_SYSTEM_BODIES,
            os.fsencode(file),
            (ctypes.c_char_p * len(words))(*words),
            len(words),
            None,
            0,
            ctypes.byref(result),
            _WITH_SKIPPED_RANGES | KEEP_GOING,
        )
    finally:
        library.clang_IndexAction_dispose(action)
    tu = cindex.TranslationUnit(result, shared_index) if result else None
    return None if failed or tu is None else (tu, directives)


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
