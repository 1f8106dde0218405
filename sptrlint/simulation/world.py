"""The program, with what every run needs to know about it."""

from collections import Counter, defaultdict
from collections.abc import Callable
from functools import cache, cached_property, lru_cache

from msgspec import Raw

from sptrlint.ir.declarations import Function, Record, Summary
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.ir.types import Kind, plain_name
from sptrlint.simulation.hierarchy import Census, Classes

_LATE_BOUND = (Trait.VIRTUAL | Trait.PATTERN).value
_UNRESOLVED = (Trait.PATTERN | Trait.BROKEN).value
_SHARERS = frozenset({Kind.SHARED, Kind.FUNCTION, Kind.SELF_BASE})
_CARRIERS = _SHARERS | {Kind.UNIQUE, Kind.WEAK, Kind.CLOSURE, Kind.VARIANT}


class World:
    def __init__(self, program: Program) -> None:
        self.program = program
        self.census = Census(program)
        self.classes_near = lru_cache(maxsize=64)(lambda file: Classes(program, self.census, file))
        self._callers_of: dict[int, list[Function]] = {}
        self._class_bodies: dict[int, Function] = {}
        self._holds = cache(self._search)

    @cached_property
    def _callers(self) -> dict[str, list[Function]]:
        callers = defaultdict(list)
        for function in self.program.all_functions():
            for callee in function.summary.calls:
                callers[callee].append(function)
        return callers

    def _find_callers(self, function: Function) -> list[Function]:
        """Those that call it, or a method that it overrides, or its bare name in code that did not resolve."""
        callers = list(self._callers.get(function.usr, ()))
        if function.traits & _LATE_BOUND:
            name = function.name.rpartition("::")[2]
            methods = self.classes_near("").methods(self.program.type(function.owner), name)
            for method in methods if function.traits & Trait.VIRTUAL.value else ():
                callers += self._callers.get(method.usr, ()) if method.usr != function.usr else ()
            callers += [each for each in self._callers.get("." + name, ()) if each.traits & _UNRESOLVED]
        return callers

    def callers(self, function: Function) -> list[Function]:
        if id(function) not in self._callers_of:
            self._callers_of[id(function)] = self._find_callers(function)
        return self._callers_of[id(function)]

    def reaching(self, is_goal: Callable[[Summary], bool], calls: int) -> set[str]:
        return self.reaching_functions(lambda function: is_goal(function.summary), calls)

    def reaching_functions(self, is_goal: Callable[[Function], bool], calls: int) -> set[str]:
        """The USRs of the functions that are at most so many calls away from a goal."""
        frontier = list(filter(is_goal, self.program.all_functions()))
        found = {function.usr for function in frontier}
        for _ in range(calls):
            reached = {caller.usr: caller for function in frontier for caller in self.callers(function)}
            frontier = [caller for usr, caller in reached.items() if usr not in found]
            found.update(reached)
        return found

    @cached_property
    def _near_ownership(self) -> set[str]:
        owning = self.reaching(lambda it: it.owns_objects, 3)
        return owning | self.reaching(lambda it: it.handles_callbacks or it.synchronizes or bool(it.empties), 1)

    @cached_property
    def concurrent_functions(self) -> Counter[str]:
        """How many each file has."""
        return Counter(each.file for each in self.program.all_functions() if each.summary.is_concurrent)

    @cached_property
    def main_files(self) -> set[str]:
        return {function.file for function in self.program.all_functions() if function.name == "main"}

    @cached_property
    def has_threads(self) -> bool:
        return any(function.summary.starts_thread for function in self.program.all_functions())

    def class_body(self, record: Record) -> Function:
        """Stands for the class definition, as the place where default member initializers run."""
        if id(record) not in self._class_bodies:
            name, summary = plain_name(record.key), Summary()
            traits = int(Trait.CONSTRUCTOR | Trait.METHOD)
            made = Function(record.key, f"{name}::{name}", record.file, record.at, record.key, traits, summary, Raw())
            self._class_bodies[id(record)] = made
        return self._class_bodies[id(record)]

    def is_near_ownership(self, function: Function) -> bool:
        return function.summary.touches_ownership or function.usr in self._near_ownership

    def carries_ownership(self, key: str) -> bool:
        return self._holds(key, _CARRIERS, 0)

    def can_share(self, key: str) -> bool:
        return self._holds(key, _SHARERS, 0)

    def _search(self, key: str, kinds: frozenset[Kind], depth: int) -> bool:
        """Whether an object of that type can hold one of those kinds, however deep inside."""
        found = self.program.type(key)
        if found.kind in kinds:
            return True
        if found.kind in (Kind.POINTER, Kind.REFERENCE, Kind.OPAQUE) or depth > 5:
            return False
        inner = list(found.arguments)
        if found.kind == Kind.RECORD and (record := self.program.record(found.name)):
            inner += [field.type for field in record.fields] + [base.type for base in record.bases]
        return any(self._holds(each, kinds, depth + 1) for each in inner if each != key)
