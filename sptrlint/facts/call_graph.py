"""Who calls whom: directly, through a virtual call, by a bare name in a template, or through a stored callable."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property

from sptrlint.facts.hierarchy import Classes
from sptrlint.facts.sites import Site
from sptrlint.ir.declarations import CallSite, Function, Handover, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.ir.summary import SHARED_FACTORIES, UNIQUE_FACTORIES
from sptrlint.ir.types import Kind, plain_name

_LATE_BOUND = (Trait.VIRTUAL | Trait.PATTERN).value
_UNRESOLVED = (Trait.PATTERN | Trait.BROKEN).value


class CallGraph:
    def __init__(self, program: Program, classes: Classes) -> None:
        self._program = program
        self._classes = classes
        self._calls_of: dict[int, list[tuple[Function, CallSite]]] = {}

    @cached_property
    def _by_target(self) -> dict[str, list[tuple[Function, CallSite]]]:
        calls = defaultdict(list)
        for function in self._program.all_functions():
            for call in function.summary.calls:
                calls[call.target].append((function, call))
        return calls

    @cached_property
    def _makers(self) -> dict[str, list[tuple[Function, CallSite]]]:
        """`make_shared` and its like call a constructor that the tree does not show."""
        makers = defaultdict(list)
        for function in self._program.all_functions():
            for key, holding, at in function.summary.makes:
                if holding in ("shared", "unique"):
                    makers[self._program.type(key).name].append((function, CallSite("", at, False, False)))
        return makers

    def calls_of(self, function: Function) -> list[tuple[Function, CallSite]]:
        if id(function) not in self._calls_of:
            self._calls_of[id(function)] = [each for each in self._find_calls(function) if each[0] is not function]
        return self._calls_of[id(function)]

    def _find_calls(self, function: Function) -> list[tuple[Function, CallSite]]:
        calls = list(self._by_target.get(function.usr, ()))
        owner = self._program.type(function.owner)
        if function.is_constructor and not function.traits & (Trait.COPY | Trait.MOVE).value:
            calls += self._makers.get(owner.name, ())
        if function.traits & _LATE_BOUND and not function.traits & Trait.LAMBDA.value:
            name = plain_name(function.name)
            for method in self._classes.methods(owner, name) if function.traits & Trait.VIRTUAL.value else ():
                calls += self._by_target.get(method.usr, ()) if method.usr != function.usr else ()
            calls += [each for each in self._by_target.get("." + name, ()) if each[0].traits & _UNRESOLVED]
        return calls

    def callers(self, function: Function) -> list[Function]:
        return list({id(caller): caller for caller, _ in self.calls_of(function)}.values())

    def callees(self, function: Function) -> list[Function]:
        return self._callees.get(id(function), [])

    @cached_property
    def _callees(self) -> dict[int, list[Function]]:
        callees = defaultdict(list)
        for function in self._program.all_functions():
            for caller in self.callers(function):
                callees[id(caller)].append(function)
        return callees

    def reaching(self, is_goal: Callable[[Function], bool], calls: int) -> set[str]:
        return self.leading_to(filter(is_goal, self._program.all_functions()), calls)

    def leading_to(self, goals: Iterable[Function], calls: int) -> set[str]:
        """The USRs of the functions that are at most so many calls away from a goal."""
        frontier = list(goals)
        found = {function.usr for function in frontier}
        for _ in range(calls):
            reached = {caller.usr: caller for function in frontier for caller, _ in self.calls_of(function)}
            frontier = [caller for usr, caller in reached.items() if usr not in found]
            found.update(reached)
        return found

    @cached_property
    def handovers(self) -> dict[str, list[tuple[Site, Handover]]]:
        """By the USR of the callable."""
        found = defaultdict(list)
        for function in self._program.all_functions():
            for handover in function.summary.handovers:
                found[handover.callable].append((Site(function, handover.at), handover))
        return found

    @cached_property
    def stored_in(self) -> dict[str, list[Function]]:
        """The callables that each member is given, directly or through a function that keeps its argument."""
        stored: defaultdict[str, dict[str, Function]] = defaultdict(dict)
        for usr, handovers in self.handovers.items():
            for site, handover in handovers:
                if (function := self._program.function(usr, site.function.file)) is not None:
                    for key in self._keepers(handover, site.function.file):
                        stored[key][usr] = function
        return {key: list(functions.values()) for key, functions in stored.items()}

    def is_stored(self, function: Function) -> bool:
        return any(each is function for stored in self.stored_in.values() for each in stored)

    def _keepers(self, handover: Handover, near: str) -> list[str]:
        takers = [each for each in self._takers(handover, near) if each.summary.handles(Kind.FUNCTION)]
        filled = [
            key for each in takers for key in each.summary.keys_for(Usage.FILLS) if self._holds_callables(key, near)
        ]
        return filled if takers or not handover.member else [handover.member]

    def _takers(self, handover: Handover, near: str) -> list[Function]:
        callee = handover.callee
        if callee is None:
            return []
        usrs = [callee.usr]
        if callee.name in SHARED_FACTORIES | UNIQUE_FACTORIES and callee.type_arguments:
            made = self._classes.of(self._program.type(callee.type_arguments[0]))
            usrs = [each.usr for each in (made.record.methods if made else ()) if each.traits & Trait.CONSTRUCTOR]
        return [found for usr in usrs if (found := self._program.function(usr, near))]

    def _holds_callables(self, key: str, near: str) -> bool:
        record = self._program.record(key.rpartition("::")[0], near)
        types = [self._program.type(each.type) for each in (record.fields if record else ()) if each.key == key]
        return any(
            Kind.FUNCTION in (each.kind, *(self._program.type(it).kind for it in each.arguments)) for each in types
        )

    def is_open(self, function: Function) -> bool:
        """Whether code out of sight can call it."""
        if function.traits & Trait.LAMBDA.value:
            return False
        return bool(function.traits & (Trait.PUBLIC | Trait.VIRTUAL).value) and not function.traits & Trait.INTERNAL
