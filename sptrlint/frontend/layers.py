"""Chooses which headers to precompile: a tree of layers, each serving the units that include all of it."""

import os
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import NamedTuple

from msgspec import Struct, structs

from sptrlint.frontend.traces import Trace
from sptrlint.project.units import Folder, Redirect

# Costs are in kibibytes of a library's headers, parsed with their function bodies.
LAYER_OVERHEAD = 400
_BUILD_FACTOR = 1.4  # parsing a layer and writing it out, against parsing it
_PROJECT_FACTOR = 3  # the project's headers have fewer comments and dead branches, and instantiate templates
_KIB_PER_BIT = 4
_MAX_DEPTH = 12

Macro = tuple[bytes, bytes]


class Header(Struct, frozen=True, array_like=True):
    path: str
    written: str  # how to name it in an `#include`
    macros: tuple[Macro, ...] = ()  # what must be defined while it is read
    is_own: bool = False


class Layer(Struct, frozen=True, array_like=True):
    """Either a library's headers, whose function bodies are skipped, or the project's."""

    headers: tuple[Header, ...]
    folders: tuple[Folder, ...]
    redirects: tuple[Redirect, ...] = ()

    @property
    def is_own(self) -> bool:
        return self.headers[0].is_own


Chain = tuple[Layer, ...]
"""Each layer is compiled on top of those before it."""


class Demand(NamedTuple):
    """What one unit could take from layers."""

    headers: Sequence[Header]  # in the order of reading
    needs: Mapping[str, tuple[Macro, ...]]  # a file with other macros around it is as good as another file
    parses: int  # how many it is likely to need


def plan_chains(demands: Sequence[Demand], trace: Trace, own: Iterable[str]) -> list[list[tuple[Header, ...]]]:
    """The headers of each layer, for each unit. A layer is made only where several units share it."""
    planner = _Planner(demands, trace, frozenset(own))
    planner.divide(list(range(len(demands))), [], 0)
    return planner.chains


def kibibytes(files: Iterable[str]) -> int:
    return sum(map(_size, files)) // 1024


class _Planner:
    """A set of files is an integer with a run of bits for each file, as long as the file is costly."""

    def __init__(self, demands: Sequence[Demand], trace: Trace, own: frozenset[str]) -> None:
        self.chains: list[list[tuple[Header, ...]]] = [[] for _ in demands]
        self._demands = demands
        self._headers = {header.path: header for demand in demands for header in demand.headers}
        self._trace = trace
        self._own = own
        self._used = 0
        self._bits = {path: self._allot(path) for path in trace.closure(self._headers)}
        self._reach = _close_over(self._bits, trace)
        variants = {each for demand in demands for each in demand.needs.items() if each[0] in self._bits}
        self._variants = {each: self._allot(each[0]) for each in sorted(variants)}
        self._wants = [
            self._as_needed(reduce(or_, (self._reach[each.path] for each in demand.headers), 0), demand)
            for demand in demands
        ]
        self._candidates = [
            *(self._bits[path] for path in self._headers),
            *(bits for (path, _), bits in self._variants.items() if path in self._headers),
        ]

    def divide(self, units: list[int], chain: list[tuple[Header, ...]], compiled: int) -> None:
        for unit in units:
            self.chains[unit] = chain
        while len(chain) < _MAX_DEPTH and (group := self._best_group(units, compiled)):
            layers, covered = self._layers_for(group, compiled)
            if self._gain(group, covered & ~compiled) > 0:
                self.divide(group, [*chain, *layers], covered)
            served = set(group)
            units = [unit for unit in units if unit not in served]

    def _best_group(self, units: list[int], compiled: int) -> list[int]:
        """Of the groups that share some header, the one that saves the most by sharing all it can."""
        open_to_any = reduce(or_, (self._wants[unit] for unit in units), 0) & ~compiled
        wanted = (bits for bits in self._candidates if bits & open_to_any)
        groups = dict.fromkeys(tuple(unit for unit in units if self._wants[unit] & bits) for bits in wanted)
        gains = {group: self._gain(group, self._common(group) & ~compiled) for group in groups if len(group) > 1}
        best = max(gains, key=gains.__getitem__, default=())
        return list(best) if best and gains[best] > 0 else []

    def _layers_for(self, group: list[int], compiled: int) -> tuple[list[tuple[Header, ...]], int]:
        """A library's function bodies can be skipped only in a layer that holds none of the project's headers."""
        common, first = self._common(group), self._demands[group[0]]
        paths = [path for path in self._trace.closure(each.path for each in first.headers) if path in self._headers]
        in_order = [structs.replace(self._headers[path], macros=first.needs.get(path, ())) for path in paths]
        layers = []
        for is_own in (False, True):
            layer, covered = [], compiled
            for header in in_order:
                bits = self._variants[header.path, header.macros] if header.macros else self._bits[header.path]
                if header.is_own == is_own and bits & common & ~covered:
                    layer.append(header)
                    covered |= self._as_needed(self._reach[header.path], first)
            if (covered & ~compiled).bit_count() * _KIB_PER_BIT > LAYER_OVERHEAD / 2:
                layers.append(tuple(layer))
                compiled = covered
        return layers, compiled

    def _allot(self, path: str) -> int:
        width = 1 + _size(path) * (_PROJECT_FACTOR if path in self._own else 1) // (_KIB_PER_BIT * 1024)
        self._used += width
        return ((1 << width) - 1) << (self._used - width)

    def _as_needed(self, files: int, demand: Demand) -> int:
        for path, macros in demand.needs.items():
            if files & self._bits.get(path, 0):
                files = files & ~self._bits[path] | self._variants[path, macros]
        return files

    def _common(self, group: Iterable[int]) -> int:
        return reduce(and_, (self._wants[unit] for unit in group))

    def _gain(self, group: Iterable[int], files: int) -> float:
        parses = sum(self._demands[unit].parses for unit in group)
        return (parses - _BUILD_FACTOR) * files.bit_count() * _KIB_PER_BIT - LAYER_OVERHEAD


def _close_over(bits: Mapping[str, int], trace: Trace) -> dict[str, int]:
    reach = dict(bits)
    growing = True
    while growing:
        growing = False
        for path in reversed(reach):
            before = reach[path]
            for include in trace.includes.get(path, ()):
                if include.target:
                    reach[path] |= reach[include.target]
            growing |= reach[path] != before
    return reach


@cache
def _size(path: str) -> int:
    try:
        return os.path.getsize(path)
    except OSError:
        return 0
