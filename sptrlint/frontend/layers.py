"""Chooses which headers to precompile: a tree of layers, each serving the units that include all of it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from operator import and_

from msgspec import Struct

from sptrlint.frontend.include_order import IncludeGraph
from sptrlint.frontend.outlines import IdleMacros

# Costs are in kibibytes of header parsed.
_BUILD_FACTOR = 1.7  # parsing a layer and writing it out, against parsing it
_LAYER_OVERHEAD = 600
_KIB_PER_BIT = 4
_PROJECT_FACTOR = 3  # the project's headers keep their function bodies, and instantiate templates
_MAX_DEPTH = 12


class Header(Struct, frozen=True, array_like=True):
    path: str
    written: str  # how to name it in an `#include`


Layer = tuple[Header, ...]
Chain = tuple[Layer, ...]
"""Each layer is compiled on top of those before it."""


class Plan(Struct, frozen=True):
    """How one unit may be parsed quickly."""

    chain: Chain = ()
    idle: IdleMacros = {}


def plan_chains(
    units: Sequence[str], graph: IncludeGraph, movable: Mapping[str, Header], project_files: frozenset[str]
) -> list[Chain]:
    """A chain for each unit. It is empty where no layer would pay for itself, or a header is missing."""
    planner = _Planner(units, graph, movable, project_files)
    planner.divide([unit for unit in units if not planner.reach[unit] & _MISSING], (), 0)
    return [planner.chains.get(unit, ()) for unit in units]


_MISSING = 1


class _Planner:
    """A set of files is an integer with a run of bits for each file, as long as the file is costly."""

    def __init__(
        self, units: Sequence[str], graph: IncludeGraph, movable: Mapping[str, Header], project_files: frozenset[str]
    ) -> None:
        self.chains: dict[str, Chain] = {}
        self._graph = graph
        self._movable = movable
        self._project_files = project_files
        self._bits: dict[str, int] = {}
        files = self._in_reading_order(units)
        used = _MISSING.bit_length()
        for path in files:
            cost = _size(path) * (_PROJECT_FACTOR if path in project_files else 1)
            width = 1 + cost // (_KIB_PER_BIT * 1024)
            self._bits[path] = ((1 << width) - 1) << used
            used += width
        self.reach = self._close_over(files[::-1])

    def divide(self, units: list[str], chain: Chain, compiled: int) -> None:
        self.chains.update(dict.fromkeys(units, chain))
        while len(chain) < _MAX_DEPTH and (group := self._best_group(units, compiled)):
            layer, covered = self._layer_for(group, compiled)
            if _gain(len(group), covered & ~compiled) > 0:
                self.divide(group, (*chain, *(self._library_first(layer, compiled) if chain else [layer])), covered)
            served = set(group)
            units = [unit for unit in units if unit not in served]

    def _best_group(self, units: list[str], compiled: int) -> list[str]:
        """Of the groups that share some header, the one that saves the most by sharing all it can."""
        wanted = (bits for path in self._movable if not (bits := self._bits.get(path, compiled)) & compiled and bits)
        groups = dict.fromkeys(tuple(unit for unit in units if self.reach[unit] & bits) for bits in wanted)
        gains = {group: _gain(len(group), self._common(group) & ~compiled) for group in groups if group}
        best = max(gains, key=gains.__getitem__, default=())
        return list(best) if best and gains[best] > 0 else []

    def _layer_for(self, group: list[str], compiled: int) -> tuple[Layer, int]:
        common = self._common(group)
        layer = []
        for path in self._in_reading_order(group[:1]):
            if path in self._movable and self._bits[path] & common & ~compiled:
                layer.append(self._movable[path])
                compiled |= self.reach[path]
        return tuple(layer), compiled

    def _library_first(self, layer: Layer, compiled: int) -> Chain:
        """Above the first layer, a library's function bodies can be skipped only in a layer of its own."""
        if not (own := [header for header in layer if header.path in self._project_files]):
            return (layer,)
        library, added = [], 0
        for path in self._in_reading_order([header.path for header in layer]):
            is_new = self._bits[path] & ~(compiled | added)
            if is_new and path in self._movable and path not in self._project_files:
                library.append(self._movable[path])
                added |= self.reach[path] & ~compiled
        return (tuple(library), tuple(own)) if added.bit_count() * _KIB_PER_BIT > _LAYER_OVERHEAD else (layer,)

    def _common(self, group: Iterable[str]) -> int:
        return reduce(and_, (self.reach[unit] for unit in group))

    def _in_reading_order(self, units: Sequence[str]) -> list[str]:
        seen: dict[str, None] = {}
        stack = list(reversed(units))
        while stack:
            if (path := stack.pop()) not in seen:
                seen[path] = None
                stack.extend(each.target for each in reversed(self._graph.get(path, ())) if each.target)
        return list(seen)

    def _close_over(self, files: list[str]) -> dict[str, int]:
        reach = dict(self._bits)
        growing = True
        while growing:
            growing = False
            for path in files:
                before = reach[path]
                for include in self._graph.get(path, ()):
                    reach[path] |= reach[include.target] if include.target else _MISSING
                growing |= reach[path] != before
        return reach


def _gain(units: int, files: int) -> float:
    return (units - _BUILD_FACTOR) * files.bit_count() * _KIB_PER_BIT - _LAYER_OVERHEAD


def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
