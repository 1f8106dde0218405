"""What a call can do, for one that is stepped over: write a member, free or keep something, or never return."""

from functools import cache, cached_property

from sptrlint.facts.call_graph import CallGraph
from sptrlint.facts.members import Members
from sptrlint.facts.sites import Contracts
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.program import Program
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import Kind, TypeKey

_FURTHEST_EFFECT = 6  # calls
_LIBRARY, _NO_RETURN = ir.Trait.LIBRARY.value, ir.Trait.NO_RETURN.value
_DEEPEST_WRAPPER = 3
_SYNCHRONIZING = (Kind.MUTEX, Kind.GUARD, Kind.THREAD, Kind.SIGNAL)


class Effects:
    def __init__(self, program: Program, calls: CallGraph, members: Members, contracts: Contracts) -> None:
        self._program = program
        self._calls = calls
        self._members = members
        self._contracts = contracts
        self._writing = cache(self._find_writing)
        self.is_mutex = cache(self._is_mutex)
        self.emptying = cache(self._find_emptying)
        self.may_not_return = cache(self._may_not_return)
        self._callees_if_it_stays = cache(self._find_callees_if_it_stays)

    def synchronizes(self, function: Function) -> bool:
        summary = function.summary
        starts = any(call.name in self._contracts.start_thread for call in summary.library_calls)
        return summary.takes_lock or starts or summary.handles(*_SYNCHRONIZING)

    def _is_mutex(self, key: TypeKey, depth: int = _DEEPEST_WRAPPER) -> bool:
        """A library's, or a class that has nothing but one of those and some numbers."""
        found = self._program.type(key)
        if found.kind == Kind.MUTEX or found.name in self._contracts.mutexes:
            return True
        record = self._program.record(found.name) if found.kind == Kind.RECORD and depth else None
        parts = [*(each.type for each in record.bases), *(each.type for each in record.fields)] if record else []
        parts = [each for each in parts if not self._is_plain(each)]
        return bool(parts) and all(self.is_mutex(each, depth - 1) for each in parts)

    def _is_plain(self, key: TypeKey) -> bool:
        found = self._program.type(key)
        record = self._program.record(found.name) if found.kind == Kind.RECORD else None
        return found.kind in (Kind.SCALAR, Kind.ATOMIC) or (record is not None and not (record.fields or record.bases))

    def joins(self, function: Function) -> bool:
        return any(call.name.endswith("join") for call in function.summary.library_calls)

    @cached_property
    def _near_ownership(self) -> set[str]:
        def is_eventful(function: Function) -> bool:
            summary = function.summary
            return summary.handles_callbacks or self.synchronizes(function) or bool(summary.keys_for(Usage.EMPTIES))

        return self._calls.reaching(lambda it: it.summary.owns_objects, 3) | self._calls.reaching(is_eventful, 1)

    def is_near_ownership(self, function: Function) -> bool:
        """Whether it can free or keep anything."""
        return function.summary.touches_ownership or function.usr in self._near_ownership

    @cached_property
    def _calling_back(self) -> set[str]:
        return self._calls.reaching(lambda it: it.summary.handles_callbacks or bool(it.traits & ir.Trait.BROKEN), 2)

    def _find_writing(self, key: str) -> set[str]:
        writers = self._members.sites(key, Usage.FILLS | Usage.EMPTIES)
        return self._calls.leading_to((site.function for site in writers), _FURTHEST_EFFECT)

    def _find_emptying(self, key: str, calls: int) -> set[str]:
        """The USRs of the functions that can lead to its being emptied, outside any constructor or destructor."""
        sites = self._members.sites(key, Usage.EMPTIES)
        special = ir.Trait.CONSTRUCTOR | ir.Trait.DESTRUCTOR | ir.Trait.MOVE
        return self._calls.leading_to((each.function for each in sites if not each.function.traits & special), calls)

    def may_write(self, function: Function, key: str) -> bool:
        if not key:
            return self.is_near_ownership(function)
        return function.usr in self._calling_back or function.usr in self._writing(key)

    def _may_not_return(self, function: Function) -> bool:
        """Whether it throws, or calls something that is not known to come back."""
        reached, seen = [function], {function}
        for each in reached:
            if (callees := self._callees_if_it_stays(each)) is None:
                return True
            reached += callees - seen
            seen |= callees
        return False

    def _find_callees_if_it_stays(self, function: Function) -> set[Function] | None:
        """None if its own body may leave."""
        if function.traits & ir.Trait.BROKEN:
            return None
        callees = set()
        for node in walk(self._program.body(function)):
            if isinstance(node, ir.Callee) and (defined := self._program.function(node.usr, function.file)):
                callees.add(defined)
            elif self.is_unseen_exit(node) if isinstance(node, ir.Callee) else isinstance(node, (ir.Throw, ir.Invoke)):
                return None
        return callees

    def is_unseen_exit(self, callee: ir.Callee) -> bool:
        """For a callee whose body is out of sight. The standard libraries say which of theirs may not return."""
        is_standard = bool(callee.traits & _LIBRARY) and (not callee.scope or callee.scope.startswith("std"))
        is_marked = bool(callee.traits & _NO_RETURN)
        return not is_standard or is_marked or callee.name in self._contracts.may_not_return
