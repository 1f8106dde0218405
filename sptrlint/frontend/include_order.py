"""Decides whether reading some headers ahead of a unit changes what any of its files says."""

import os
from collections.abc import Callable, Sequence
from itertools import takewhile
from typing import NamedTuple

from msgspec import Struct

from sptrlint.frontend.outlines import IdleMacros, library_outline, outline
from sptrlint.project.units import Unit

COMMAND_LINE = ""
"""Stands for the includer of what `-include` names."""


class Include(Struct, frozen=True, array_like=True, gc=False):
    offset: int
    target: str | None  # None when it was not found
    written: str  # with its quotes or brackets


IncludeGraph = dict[str, list[Include]]


class View(NamedTuple):
    """All that a stretch of a file takes from the text that was read before it."""

    project_macros: frozenset[tuple[bytes, bytes]]
    library_macros: frozenset[bytes]
    enclosed: bool  # by braces, or by the unit's own declarations


def leading_includes(path: str, graph: IncludeGraph) -> list[Include]:
    """Those that come before the file's first declaration, and so cannot lean on it."""
    leading = takewhile(lambda stretch: not (stretch.has_code or stretch.opens), outline(path))
    end = max((stretch.end for stretch in leading), default=0)
    return [include for include in graph.get(path, ()) if include.offset < end]


class _Reader:
    """Follows the includes as the preprocessor would, and notes each file's view."""

    def __init__(
        self, graph: IncludeGraph, unit: Unit, is_project_file: Callable[[str], bool], idle: IdleMacros
    ) -> None:
        self._idle = idle
        self._unit_macros = {name for stretch in outline(unit.file)[:-1] for name in stretch.macros}
        self.views: dict[str, list[View]] = {}
        self._graph = graph
        self._unit = unit.file
        self._is_project_file = is_project_file
        given = (os.fsencode(flag[2:]).partition(b"=") for flag in unit.flags if flag.startswith("-D"))
        self._project_macros = {name: value for name, _, value in given if value}
        self._library_macros: set[bytes] = set()

    def read(self, path: str | None, enclosed: bool = False) -> None:
        if path is None or path in self.views:
            return
        self.views[path] = []
        if path == self._unit or (path != COMMAND_LINE and self._is_project_file(path)):
            self._read_project_file(path, enclosed)
            return
        tested, defined = library_outline(path)
        # A library's headers are taken to work in any order among themselves.
        if seen := self._definitions(tested):
            self.views[path].append(View(seen, frozenset(), False))
        self._library_macros |= defined
        for include in self._graph.get(path, ()):
            self.read(include.target)

    def _read_project_file(self, path: str, enclosed: bool) -> None:
        pending = list(reversed(self._graph.get(path, ())))
        depth, after_code = 0, False
        steered = any(stretch.tested & self._unit_macros for stretch in outline(path))
        for stretch in outline(path) if steered else outline(path, self._idle.get(path, frozenset())):
            from_library = (stretch.tested & self._library_macros).difference(self._project_macros)
            self.views[path].append(View(self._definitions(stretch.names), from_library, enclosed))
            for name, definition in stretch.macros.items():
                if definition is None:
                    self._project_macros.pop(name, None)
                else:
                    self._project_macros[name] = definition
            depth += stretch.opens
            after_code |= stretch.has_code and path == self._unit
            while pending and pending[-1].offset < stretch.end:
                self.read(pending.pop().target, enclosed or depth > 0 or after_code)

    def _definitions(self, names: frozenset[bytes]) -> frozenset[tuple[bytes, bytes]]:
        macros = self._project_macros
        return frozenset([(name, macros[name]) for name in macros.keys() & names])


def views(
    graph: IncludeGraph, unit: Unit, is_project_file: Callable[[str], bool], idle: IdleMacros, ahead: Sequence[str] = ()
) -> dict[str, list[View]]:
    """What each file sees when the headers `ahead` are read before the unit.

    Equal views mean the same files, with the same macros: one that the unit never includes would add a key.
    """
    reader = _Reader(graph, unit, is_project_file, idle)
    for path in (COMMAND_LINE, *ahead, unit.file):
        reader.read(path)
    del reader.views[COMMAND_LINE]
    return reader.views
