"""Cuts the graph of all classes down to what is worth drawing."""

import difflib
from collections.abc import Collection, Sequence

from sptrlint.errors import InputError
from sptrlint.report.graph.classes import Class, ClassGraph, Link, reachable

_PARTS = ("value", "base")


def ownership_only(graph: ClassGraph) -> ClassGraph:
    """Plain members and bases stay only where they lead to a pointer, or from one to the classes that it may hold."""
    pointers = [link for link in graph.links if link.kind not in _PARTS]
    wholes = [(link.target, link.source) for link in graph.links if link.kind in _PARTS]
    heirs = [(link.target, link.source) for link in graph.links if link.kind == "base"]
    owners = reachable({link.source for link in pointers}, wholes)
    pointees = reachable({link.target for link in pointers}, heirs)

    def matters(link: Link) -> bool:
        leads_from_a_pointer = link.kind == "base" and link.target in pointees and link.source in owners
        return link.kind not in _PARTS or link.on_cycle or link.target in owners or leads_from_a_pointer

    return ClassGraph(graph.classes, list(filter(matters, graph.links)))


def owned_by(graph: ClassGraph, records: Collection[str]) -> ClassGraph:
    """The links that leave the given classes, and the rest of any cycle that they are on."""
    keys = {key for key, each in graph.classes.items() if each.record in records}
    return graph.only([*(link for link in graph.links if link.source in keys), *_cycles_through(graph, keys)])


def around(graph: ClassGraph, focus: Collection[str], depth: int) -> ClassGraph:
    """What the classes own and what owns them, but not the other things that those owners own."""
    steps = [(link.source, link.target) for link in graph.links]
    below = reachable(focus, steps, depth - 1)
    above = reachable(focus, ((target, source) for source, target in steps), depth - 1)
    bases = reachable(focus, ((link.source, link.target) for link in graph.links if link.kind == "base"))

    def is_near(link: Link) -> bool:
        may_hold_the_focus = link.target in bases and (link.kind not in _PARTS or link.source in bases)
        return link.source in below or link.target in above or may_hold_the_focus

    shown = graph.only([*filter(is_near, graph.links), *_cycles_through(graph, focus)], also=focus).classes
    return graph.only((link for link in graph.links if link.source in shown and link.target in shown), also=focus)


def cycles_only(graph: ClassGraph) -> ClassGraph:
    on_cycles = graph.only(link for link in graph.links if link.on_cycle).classes
    between = (link for link in graph.links if link.source in on_cycles and link.target in on_cycles)
    return graph.only(link for link in between if link.on_cycle or link.kind == "base")


def classes_named(graph: ClassGraph, names: Sequence[str]) -> set[str]:
    """A name may leave out its namespaces and its template arguments."""
    keys = set()
    for name in names:
        wanted = "::" + name.removeprefix("::")
        found = {key for key, each in graph.classes.items() if any(way.endswith(wanted) for way in _spellings(each))}
        if not found:
            close = difflib.get_close_matches(name, sorted({each.name for each in graph.classes.values()}), n=1)
            raise InputError(
                f"--focus: no class is named '{name}'" + (f"; did you mean '{close[0]}'?" if close else "")
            )
        keys |= found
    return keys


def _spellings(each: Class) -> tuple[str, str]:
    qualified = f"::{each.scope}::{each.name}"
    return qualified, qualified.partition("<")[0]


def _cycles_through(graph: ClassGraph, keys: Collection[str]) -> list[Link]:
    cycles = cycles_only(graph).links
    reached = reachable(
        keys, (step for link in cycles for step in ((link.source, link.target), (link.target, link.source)))
    )
    return [link for link in cycles if link.source in reached]
