"""The functions that might cut a cycle: those that empty one of its members, and their callers.

A client of the program can call what is public in an object that it can hold. It cannot reach a part that such an
object keeps to itself, so a part's method counts only by way of a caller that names the part.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from sptrlint.facts.index import Facts
from sptrlint.facts.sites import Site
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.mentions import capture_key
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Link
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.reachability import keys_of

_FURTHEST_CALLER = 3
_MAKES_AN_OBJECT = Trait.CONSTRUCTOR | Trait.MOVE | Trait.COPY


class Cutter(NamedTuple):
    route: tuple[Function, ...]  # from the function to run, down to the one that empties
    site: Site
    key: str
    is_called: bool  # by the program, and not only offered to its clients


class Cutters:
    def __init__(self, m: Machine, links: Sequence[Link]) -> None:
        self._facts: Facts = m.facts
        self._pointers = [pointer for pointer, _ in links]
        self._keys = list(dict.fromkeys(key for pointer, _ in links for key in keys_of(pointer)))
        holders = [each for pointer, _ in links for each in pointer.enclosing() if each.type.kind == Kind.RECORD]
        shared = [target for pointer, target in links if pointer.type.kind == Kind.SHARED]
        self._classes = {each.type.name for holder in holders for each in m.classes.lineage(holder.type)}
        self._exposed = {each.type.name for whole in shared for each in m.classes.lineage(whole.type)}

    def __iter__(self) -> Iterator[Cutter]:
        """The nearest to the member come first."""
        yield from self._closures()
        frontier: list[tuple[tuple[Function, ...], Site, str]] = []
        frontier += [((site.function,), site, key) for key in self._keys for site in self._emptiers(key)]
        seen = set()
        for route, site, key in frontier:
            function = route[0]
            if (id(function), key) in seen or function.traits & _MAKES_AN_OBJECT or self._is_teardown(function):
                continue
            seen.add((id(function), key))
            callers = [each for each in self._facts.calls.callers(function) if self._may_lead_here(function, each)]
            if not self._is_part_method(function):
                yield Cutter(route, site, key, self._is_called(function, _FURTHEST_CALLER))
            if len(route) <= _FURTHEST_CALLER and not function.traits & Trait.LAMBDA:
                frontier += [((caller, *route), site, key) for caller in callers]

    def _closures(self) -> Iterator[Cutter]:
        """A mutable lambda can let go of its own capture when it runs."""
        for pointer in self._pointers:
            function = pointer.parent.code.function if pointer.parent and pointer.parent.code else None
            for each in function.summary.mentions if function else ():
                if function and each.key == capture_key(pointer.name) and each.usage & Usage.EMPTIES:
                    yield Cutter((function,), Site(function, each.at), pointer.key, is_called=True)

    def _emptiers(self, key: str) -> Iterator[Site]:
        members = self._facts.members
        for site in members.sites(key, Usage.EMPTIES):
            # A class that deletes a raw member in its destructor leaves it to that, and cannot count on an outsider.
            if key not in members.owning_raw or self._class_of(site.function) in self._classes:
                yield site
        for setter in members.sites(key, Usage.FILLS):
            for caller, call in (
                self._facts.calls.calls_of(setter.function) if not setter.function.is_constructor else ()
            ):
                if call.passes_null and self._may_lead_here(setter.function, caller):
                    yield Site(caller, call.at)

    def _class_of(self, function: Function) -> str:
        return self._facts.program.type(function.owner).name

    def _is_teardown(self, function: Function) -> bool:
        return bool(function.traits & Trait.DESTRUCTOR) and self._class_of(function) in self._classes

    def _is_part_method(self, function: Function) -> bool:
        is_driven = function.traits & (Trait.LAMBDA | Trait.VIRTUAL) or self._facts.threads.deferral(function)
        return self._class_of(function) in self._classes - self._exposed and not is_driven

    def _may_lead_here(self, function: Function, caller: Function) -> bool:
        """Other classes have parts of the same class, which they call for themselves."""
        if self._class_of(function) not in self._classes - self._exposed or self._class_of(caller) in self._classes:
            return True
        named = {each.owner for each in self._facts.calls.callees(caller)}
        uses_whole = any(self._facts.program.type(owner).name in self._exposed for owner in named)
        return uses_whole or not set(self._keys).isdisjoint(caller.summary.members)

    def _is_called(self, function: Function, depth: int) -> bool:
        if function.traits & (Trait.LAMBDA | Trait.VIRTUAL | Trait.DESTRUCTOR) or function.name == "main":
            return not self._is_teardown(function)
        callers = self._facts.calls.callers(function)
        if not callers or not depth:
            return depth < _FURTHEST_CALLER
        return any(self._is_called(caller, depth - 1) for caller in callers)
