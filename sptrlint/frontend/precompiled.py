"""Parses shared headers once, and units on top of them.

This path only ever succeeds or steps aside: a compile error, or a doubt, leaves the unit to the plain parser.
"""

import os
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

from clang import cindex
from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.frontend.include_order import COMMAND_LINE, Include, IncludeGraph, leading_includes, views
from sptrlint.frontend.layers import Header, Layer, Plan, plan_chains
from sptrlint.frontend.lean import LeanParse, parse_lean, real_path
from sptrlint.frontend.libclang import translate
from sptrlint.frontend.outlines import IdleMacros, idle_macros
from sptrlint.frontend.parsing import Parsed, arguments_of, parse
from sptrlint.project.sources import read_source
from sptrlint.project.units import Unit

FileTest = Callable[[str], bool]
_FOR_SERIALIZATION = 0x10
_WITH_SKIPPED_RANGES = cindex.TranslationUnit.PARSE_DETAILED_PROCESSING_RECORD


class Precompiled(Struct, frozen=True):
    """A layer on disk. Its headers and includes take in those of the layers below."""

    path: str
    headers: tuple[str, ...]
    includes: IncludeGraph

    @property
    def files(self) -> list[str]:
        return sorted({each.target for found in self.includes.values() for each in found if each.target})


class QuickParse(NamedTuple):
    parsed: Parsed
    includes: IncludeGraph
    layers: int


def survey(units: Sequence[Unit], is_project_file: FileTest) -> list[Plan | None]:
    """Plans the layers for units that have the same flags."""
    parsed = _preprocess([unit.file for unit in units], arguments_of(units[0]), _WITH_SKIPPED_RANGES)
    if parsed is None:
        return [None for _ in units]
    own = frozenset(filter(is_project_file, parsed.files))
    headers = own - {unit.file for unit in units}
    # Only the plain parser can be handed a decoded copy, so to a layer these are as good as missing.
    graph = parsed.includes | {path: [Include(0, None, "")] for path in headers if not _is_plain_utf8(path)}
    # A header without a guard can include other files each time, so what one unit saw says little of the next.
    for header in headers:
        if not parsed.is_guarded(header):
            graph[header] = [each for each in graph.get(header, ()) if each.target is None or each.target in own]
    movable = {}
    for includer in sorted(own):
        for include in leading_includes(includer, graph):
            if (path := include.target) and parsed.is_guarded(path):
                # A library's header keeps its spelling: under its full path it would not be a system header.
                beside = real_path(os.path.join(os.path.dirname(includer), include.written[1:-1])) == path
                movable[path] = Header(path, f'"{path}"' if path in own or beside else include.written)
    chains = plan_chains([unit.file for unit in units], graph, movable, own)
    idle = idle_macros(sorted(own), parsed.skipped)
    return [Plan(chain, idle) if chain else None for chain in chains]


def source_of(layer: Layer) -> bytes:
    return os.fsencode("".join(f"#include {header.written}\n" for header in layer))


def precompile(
    unit: Unit, layer: Layer, below: Precompiled | None, source: str, path: str, is_project_file: FileTest
) -> Precompiled | None:
    """Compiles `source`, which holds `source_of(layer)`, with the flags of `unit`. None if that fails."""
    main, arguments = real_path(source), [*arguments_of(unit), *_standing_on(below)]
    # Only the indexer can keep some bodies and skip others, and only the parser can save one layer on top of another.
    if below is None:
        traced = parse_lean(main, ["-x", "c++-header", *arguments])
        tu = traced.tu if traced else None
    else:
        traced = _preprocess([main], arguments)
        has_own = traced is None or any(is_project_file(file) for file in _entered(traced, below) if file != main)
        options = _FOR_SERIALIZATION | (0 if has_own else cindex.TranslationUnit.PARSE_SKIP_FUNCTION_BODIES)
        try:
            tu = translate(main, ["-x", "c++-header", *arguments], options=options)
        except InputError:
            return None
    if traced is None or tu is None or not _is_whole(tu, _entered(traced, below) - {main}, is_project_file):
        return None
    headers = tuple(each.target or "" for each in traced.includes.pop(main, ()))
    if headers != tuple(header.path for header in layer):
        return None
    try:
        tu.save(os.fsencode(path))
    except cindex.TranslationUnitSaveError:
        return None
    return Precompiled(path, (*(below.headers if below else ()), *headers), _merged(below, traced.includes))


def parse_quickly(
    unit: Unit, layers: Sequence[Precompiled], idle: IdleMacros, is_project_file: FileTest
) -> QuickParse | None:
    """The unit parsed on as many of the layers as leave its meaning alone."""
    while layers:
        top = layers[-1]
        traced = _preprocess([unit.file], [*arguments_of(unit), *_standing_on(top)])
        if traced is None:
            return None
        graph = _merged(top, traced.includes)
        as_written = views(graph, unit, is_project_file, idle)
        while layers and views(graph, unit, is_project_file, idle, layers[-1].headers) != as_written:
            layers = layers[:-1]
        if layers and layers[-1] is top:
            try:
                parsed = parse(unit, _standing_on(top), recover=False)
            except InputError:
                return None
            files = tuple(dict.fromkeys([*parsed.files, *as_written]))
            return None if parsed.errors else QuickParse(replace(parsed, files=files), graph, len(layers))
    return None


def _preprocess(files: Sequence[str], arguments: Sequence[str], options: int = 0) -> LeanParse | None:
    """Inside a function body that is skipped, the files are preprocessed and not parsed, at a fraction of the cost."""
    lines = "".join(f'#include "{file}"\n' for file in files)
    with tempfile.TemporaryDirectory(prefix="sptrlint-") as folder:
        main, body = Path(folder, "main.cpp").resolve(), Path(folder, "body.h").resolve()
        main.write_bytes(b'#include "body.h"\n')
        body.write_bytes(os.fsencode(f"#pragma clang system_header\nvoid sptrlint_survey() {{\n{lines}}}\n"))
        parsed = parse_lean(str(main), ["-x", "c++", *arguments], options)
    if parsed:
        for scaffold in (str(main), str(body)):
            parsed.includes.pop(scaffold, None)
            parsed.files.pop(scaffold, None)
    return parsed


def _standing_on(below: Precompiled | None) -> list[str]:
    """Clang's own check goes by dates, and objects to the indexer's settings. The cache has compared the contents."""
    return ["-include-pch", below.path, "-Xclang", "-fno-validate-pch"] if below else []


def _entered(parsed: LeanParse, below: Precompiled | None) -> set[str]:
    return parsed.files.keys() - (below.files if below else ())


def _is_whole(tu: cindex.TranslationUnit, files: Iterable[str], is_project_file: FileTest) -> bool:
    """Whether it compiled, with the project's files read as the plain parser reads them."""
    if any(each.severity >= cindex.Diagnostic.Error for each in tu.diagnostics):
        return False
    return all(_is_plain_utf8(path) and not _is_system_header(tu, path) for path in files if is_project_file(path))


def _is_system_header(tu: cindex.TranslationUnit, path: str) -> bool:
    file = cindex.File.from_name(tu, path)
    end = max(os.path.getsize(path) - 1, 0)  # `#pragma system_header` takes effect part of the way in
    return bool(cindex.SourceLocation.from_offset(tu, file, end).is_in_system_header)


@cache
def _is_plain_utf8(path: str) -> bool:
    try:
        return read_source(path).is_plain_utf8
    except InputError:
        return False


def _merged(below: Precompiled | None, includes: IncludeGraph) -> IncludeGraph:
    graph = dict(below.includes) if below else {}
    for path, found in includes.items():
        earlier = () if path == COMMAND_LINE else graph.get(path, ())
        graph[path] = sorted(dict.fromkeys([*earlier, *found]), key=lambda each: each.offset)
    return graph
