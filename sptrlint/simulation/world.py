"""The program, with what every run needs to know about it."""

from collections import defaultdict
from functools import cache, cached_property, lru_cache

from msgspec import Raw

from sptrlint.ir.declarations import Function, Record, Summary
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.ir.types import Kind, plain_name
from sptrlint.simulation.classes import Census, Classes

_SMALL = 45  # nodes: getters, setters and wrappers
_FURTHEST_CALLER = 4


class World:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.census = Census(program)
        self.classes_near = lru_cache(maxsize=16)(lambda file: Classes(program, self.census, file))
        self._class_bodies: dict[int, Function] = {}
        self.carries_ownership = cache(self._carries_ownership)

    @cached_property
    def _callers(self) -> dict[str, list[Function]]:
        callers = defaultdict(list)
        for function in self.program.all_functions():
            for callee in function.summary.calls:
                callers[callee].append(function)
        return callers

    def callers(self, function: Function, *, by_name: bool = True) -> list[Function]:
        direct = self._callers.get(function.usr, [])
        if not by_name or not function.traits & (Trait.VIRTUAL | Trait.PATTERN):
            return direct
        return direct + self._callers.get("." + function.name.rpartition("::")[2], [])

    @cached_property
    def distance(self) -> dict[str, int]:
        """How many calls lie between a function and ownership, for those that are near."""
        frontier = [
            function
            for function in self.program.all_functions()
            if function.summary.touches_ownership or function.summary.handles_callbacks or function.summary.synchronizes
        ]
        distance = {function.usr: 0 for function in frontier}
        for steps in range(1, _FURTHEST_CALLER + 1):
            reached = {caller.usr: caller for function in frontier for caller in self.callers(function)}
            frontier = [caller for usr, caller in reached.items() if usr not in distance]
            distance.update((caller.usr, steps) for caller in frontier)
        return distance

    def class_body(self, record: Record) -> Function:
        """Stands for the class definition, as the place where default member initializers run."""
        if id(record) not in self._class_bodies:
            name, summary = plain_name(record.key), Summary(0, False, False, False, (), (), ())
            traits = int(Trait.CONSTRUCTOR | Trait.METHOD)
            made = Function(record.key, f"{name}::{name}", record.file, record.at, record.key, traits, summary, Raw())
            self._class_bodies[id(record)] = made
        return self._class_bodies[id(record)]

    def is_worth_entering(self, function: Function) -> bool:
        return function.summary.size <= _SMALL or function.usr in self.distance

    def _carries_ownership(self, key: str, depth: int = 0) -> bool:
        """Whether an object of that type can hold an owner, however deep inside."""
        found = self.program.type(key)
        if found.kind in _CARRIERS:
            return True
        if found.kind in (Kind.POINTER, Kind.REFERENCE, Kind.OPAQUE) or depth > 5:
            return False
        inner = list(found.arguments)
        if found.kind == Kind.RECORD and (record := self.program.record(found.name)):
            inner += [part.type for part in (*record.fields, *record.bases)]
        return any(self.carries_ownership(each, depth + 1) for each in inner if each != key)


_CARRIERS = frozenset({Kind.SHARED, Kind.UNIQUE, Kind.WEAK, Kind.FUNCTION, Kind.CLOSURE, Kind.SELF_BASE, Kind.VARIANT})
