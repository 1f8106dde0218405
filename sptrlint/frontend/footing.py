"""Decides what is read ahead of a unit: its library headers, and as many layers as leave its meaning alone.

The library headers are the same with layers and without, so recovery sees the same errors either way.
"""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers, FileTest
from sptrlint.frontend.include_order import IncludeOrder, directives_for
from sptrlint.frontend.invocation import Invocation, forcing
from sptrlint.frontend.layers import LAYER_OVERHEAD, Chain, Header, kibibytes
from sptrlint.frontend.precompiled import Precompiled, Shelf, standing_on
from sptrlint.frontend.preprocessing import preprocess
from sptrlint.frontend.recovery.implied import implied_headers
from sptrlint.frontend.surveying import directives_of, headers_named, layer_of, with_headers
from sptrlint.frontend.traces import Trace
from sptrlint.project.units import Unit

_AHEAD = os.path.join(VIRTUAL_FOLDER, "ahead.h")


class Layers(NamedTuple):
    shelf: Shelf
    chain: Chain = ()  # those that were planned for the unit


@dataclass(frozen=True)
class Footing:
    order: IncludeOrder
    top: Precompiled | None
    rest: list[Header]  # the library headers that no layer holds

    @property
    def files(self) -> Iterable[str]:
        """All that the layers hold."""
        return self.top.trace.includes if self.top else ()

    @property
    def own_files(self) -> list[str]:
        """The project's files that the layers hold."""
        return [path for path in self.order.own_files if path in self.top.trace.includes] if self.top else []

    def apply(self, buffers: Buffers) -> list[str]:
        buffers.contents[_AHEAD] = directives_for(self.rest)
        return [*standing_on(self.top), *forcing(_AHEAD)]


@dataclass(frozen=True)
class Site:
    """A unit, as it is about to be parsed."""

    unit: Unit
    invocation: Invocation
    buffers: Buffers
    is_intact: FileTest  # false for a file that the repairs would change
    pinned: frozenset[str]  # a library's files that do not compile out of their place


def lay_footing(site: Site, layers: Layers | None) -> Footing | None:
    """None if the unit cannot be preprocessed."""
    top = _planned(site, layers) if layers else None
    while True:
        if (order := _order_on(top, site)) is None:
            return None
        traced_on = top
        while top and not order.allows([*top.headers, *_beyond(top, order.library)]):
            top = top.below
        if top is traced_on:
            break
    if layers and (rest := _beyond(top, order.library)):
        top = _with_own_layer(top, rest, order, site, layers.shelf) or top
    return Footing(order, top, _beyond(top, order.library))


def _planned(site: Site, layers: Layers) -> Precompiled | None:
    top = None
    for layer in layers.chain:
        above = layers.shelf.get(site.invocation.language, layer, top)
        if above and not _suits(above, site):
            break
        top = above or top
    return top


def _suits(layer: Precompiled, site: Site) -> bool:
    buffers = site.buffers
    redirects = {each for each in buffers.redirects.values() if _is_among(each.spelling, layer.spellings)}
    if redirects != {each for each in layer.layer.redirects if _is_among(each.spelling, layer.spellings)}:
        return False
    own = filter(buffers.is_own, layer.compiled.trace.includes) if layer.layer.is_own else ()
    return layer.is_found_alike(site.invocation.folders) and all(map(site.is_intact, own))


def _is_among(spelling: str, written: frozenset[str]) -> bool:
    return f"<{spelling}>" in written or f'"{spelling}"' in written


def _order_on(top: Precompiled | None, site: Site) -> IncludeOrder | None:
    unit, invocation, buffers = site.unit, site.invocation, site.buffers
    arguments, below = [*invocation.arguments(), *standing_on(top)], top.trace if top else Trace()
    buffers.decode(below.includes)
    if (trace := preprocess(directives_of(unit.file, invocation), arguments, buffers, below)) is None:
        return None
    if buffers.decode(trace.includes):
        return _order_on(top, site)
    is_flawed = any(each.target is None for found in trace.includes.values() for each in found)
    trace = below | trace
    names = []
    if is_flawed:
        own = filter(buffers.is_own, trace.closure(trace.roots.values()))
        names = implied_headers(map(buffers.text, own), unit.standard)
        trace = with_headers(trace, names, arguments, buffers, below)
    return IncludeOrder(unit.file, invocation, trace, buffers, implied=headers_named(names, trace), pinned=site.pinned)


def _beyond(top: Precompiled | None, headers: Iterable[Header]) -> list[Header]:
    return [header for header in headers if top is None or header.path not in top.trace.includes]


def _with_own_layer(
    top: Precompiled | None, rest: list[Header], order: IncludeOrder, site: Site, shelf: Shelf
) -> Precompiled | None:
    """Without their function bodies, headers cost less to precompile than to parse even once."""
    invocation, buffers = site.invocation, site.buffers
    held = top.trace.includes if top else {}
    if kibibytes(path for path in order.trace.closure(each.path for each in rest) if path not in held) < LAYER_OVERHEAD:
        return None
    above = shelf.get(invocation.language, layer_of(rest, invocation.folders, order.trace, buffers), top, order.trace)
    return above if above and above.is_found_alike(invocation.folders) else None
