"""Parses shared headers once, and units on top of them.

This path only ever succeeds or steps aside: a compile error, or a doubt, leaves the unit to the plain parser.
"""

import os
import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from clang import cindex
from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.frontend.include_order import COMMAND_LINE, Include, IncludeGraph, leading_includes, views
from sptrlint.frontend.layers import Header, Layer, Plan, plan_chains
from sptrlint.frontend.lean import LeanParse, parse_lean, real_path
from sptrlint.frontend.outlines import IdleMacros, idle_macros
from sptrlint.frontend.parsing import Parsed, arguments_of
from sptrlint.project.sources import read_source
from sptrlint.project.units import Unit

FileTest = Callable[[str], bool]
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
    # In a body that is skipped, the units are preprocessed and not parsed: the whole survey costs less than a unit.
    lines = "".join(f'#include "{unit.file}"\n' for unit in units)
    with tempfile.TemporaryDirectory(prefix="sptrlint-") as folder:
        main, body = Path(folder, "survey.cpp").resolve(), Path(folder, "survey.h").resolve()
        main.write_bytes(b'#include "survey.h"\n')
        body.write_bytes(os.fsencode(f"#pragma clang system_header\nvoid survey() {{\n{lines}}}\n"))
        parsed = parse_lean(str(main), ["-x", "c++", *arguments_of(units[0])], _WITH_SKIPPED_RANGES)
    if parsed is None:
        return [None for _ in units]
    own = frozenset(filter(is_project_file, parsed.files)) - {str(main), str(body)}
    # The quick parser cannot read these, so to it they are as good as missing.
    graph = parsed.includes | {path: [Include(0, None, "")] for path in own if not _is_plain_utf8(path)}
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
    main = real_path(source)
    parsed = _parse_on(below, main, ["-x", "c++-header", *arguments_of(unit)], is_project_file)
    if parsed is None:
        return None
    headers = tuple(each.target or "" for each in parsed.includes.pop(main, ()))
    if headers != tuple(header.path for header in layer):
        return None
    try:
        parsed.tu.save(os.fsencode(path))
    except cindex.TranslationUnitSaveError:
        return None
    includes = _merged(below, parsed.includes)
    return Precompiled(path, (*(below.headers if below else ()), *headers), includes)


def parse_quickly(
    unit: Unit, layers: Sequence[Precompiled], idle: IdleMacros, is_project_file: FileTest
) -> QuickParse | None:
    """The unit parsed on as many of the layers as leave its meaning alone."""
    if not _is_plain_utf8(unit.file):
        return None
    depth = len(layers)
    while True:
        top = layers[depth - 1] if depth else None
        parsed = _parse_on(top, unit.file, ["-x", "c++", *arguments_of(unit)], is_project_file)
        if parsed is None:
            return None
        graph = _merged(top, parsed.includes)
        as_written = views(graph, unit, is_project_file, idle)
        tried = depth
        while depth and views(graph, unit, is_project_file, idle, layers[depth - 1].headers) != as_written:
            depth -= 1
        if depth == tried:
            files = tuple(dict.fromkeys([unit.file, *as_written]))
            return QuickParse(Parsed(parsed.tu, 0, "", (), files), graph, depth)


def _parse_on(
    below: Precompiled | None, main: str, arguments: list[str], is_project_file: FileTest
) -> LeanParse | None:
    if below:
        # Clang's own check goes by dates, and objects to the indexer's settings. The cache has compared the contents.
        arguments = [*arguments, "-include-pch", below.path, "-Xclang", "-fno-validate-pch"]
    parsed = parse_lean(main, arguments)
    if parsed is None or parsed.has_errors:
        return None
    own = [path for path in parsed.files if path != main and is_project_file(path)]
    return parsed if all(_is_plain_utf8(path) and not parsed.lost_its_bodies(path) for path in own) else None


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
