"""Calls to make on one new object. Some bugs need one method to wire an object up, and another to pull the wire.

Two methods are paired if the first starts a thread or hands out a closure, and one of them changes a member that the
other uses; or if the first leaves a borrowed pointer in a member that the second uses. No pair is left out for
where its methods are declared.
"""

from collections.abc import Iterator
from functools import cache

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function, Record, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind, plain_name
from sptrlint.planning.scenarios import Scenario, references

_SPECIAL = Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.LAMBDA | Trait.IMPLICIT | Trait.COPY | Trait.MOVE
_FURTHEST_USE = 3  # calls


def constructor_of(facts: Facts, record: Record) -> Function | None:
    """The one that does most, or the class's own body if it declares none."""
    declared = [each for each in record.methods if each.traits & _SPECIAL == Trait.CONSTRUCTOR]
    defined = [found for each in declared if (found := facts.program.function(each.usr, record.file))]
    written = [each for each in defined if not each.traits & Trait.IMPLICIT]
    if declared and not defined:
        return None
    return max(written, key=lambda each: each.summary.size, default=facts.class_body(record))


def is_public_method(function: Function) -> bool:
    return function.traits & (_SPECIAL | Trait.PUBLIC | Trait.METHOD) == Trait.PUBLIC | Trait.METHOD


def _defers_work(function: Function) -> bool:
    """It may return with a handler still pending, or with its own body suspended."""
    hands_over = function.summary.handovers and function.summary.handles(Kind.LIBRARY)
    return bool(hands_over or function.traits & Trait.COROUTINE)


class Sequences:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._touching = facts.calls.reaching(lambda it: it.summary.owns_objects, 2)
        self._sharing_self = facts.calls.reaching(lambda it: it.summary.trusts_caller, 3)
        self._calling_back = facts.calls.reaching(lambda it: it.summary.handles_callbacks, 2)
        self._deferring = facts.calls.reaching(_defers_work, 1)
        self._members_of = cache(self._find_members)

    def __iter__(self) -> Iterator[Scenario]:
        facts = self._facts
        for record in facts.program.all_records():
            is_sound = facts.program.type(record.key).kind == Kind.RECORD and not record.broken
            keys = [field.key for field in record.fields]
            borrows = any(facts.members.sites(key, Usage.BORROWS) or key in facts.members.owning_raw for key in keys)
            is_of_interest = is_sound and (borrows or facts.members.carries_ownership(record.key))
            if is_of_interest and (first := constructor_of(facts, record)):
                for methods in dict.fromkeys(references(*each) for each in self._sequences(record, first)):
                    title = f"calls on one new {plain_name(record.key)}"
                    yield Scenario("sequence", references(first) + methods, title, record.key)

    def _sequences(self, record: Record, constructor: Function) -> Iterator[tuple[Function, ...]]:
        program = self._facts.program
        defined = [found for method in record.methods if (found := program.function(method.usr, record.file))]
        public = list(filter(is_public_method, defined))
        active = [each for each in public if self._is_active(each)]
        lent = constructor.summary.keys_for(Usage.LENDS)
        if lent or self._has_eventful_end(record, constructor):
            yield ()
        yield from (each for key in lent for each in self._after_replacing(key, constructor, public))
        if self._facts.classes_near(record.file).is_driven_by_library(program.type(record.key)):
            yield from ((each,) for each in public if each.usr in self._sharing_self)
        if self._wires(constructor):
            yield from ((each,) for each in active if self._interact(constructor, each))
        yield from ((each,) for each in self._later_users(constructor, public))
        yield from ((first, each) for first in public for each in self._later_users(first, public))
        yield from ((each,) for each in public if self._adopts_own_member(each))
        starters = [each for each in public if each.usr in self._facts.threads.starters]
        yield from ((each,) for each in starters)
        for first in (*starters, *filter(self._wires, active)):
            yield from ((first, each) for each in active if each is not first and self._interact(first, each))

    def _later_users(self, lender: Function, methods: list[Function]) -> Iterator[Function]:
        """Of a raw member that it points at a local's object. One that it calls itself has the member for that call."""
        for key in lender.summary.keys_for(Usage.BORROWS):
            users = [each for each in self._facts.members.users.get(key, ()) if each is not lender]
            users = [each for each in users if key not in each.summary.keys_for(Usage.FILLS | Usage.EMPTIES)]
            if lender.usr not in self._facts.calls.leading_to(users, _FURTHEST_USE):
                yield from (each for each in methods if any(each is user for user in users))

    def _after_replacing(self, key: str, lender: Function, methods: list[Function]) -> Iterator[tuple[Function, ...]]:
        """A method gives a new object to an owner that the constructor has lent out, and another uses the borrower."""
        borrowers = set(lender.summary.keys_for(Usage.FILLS)) - {key}
        users = [each for each in methods if not borrowers.isdisjoint(each.summary.members)]
        for each in methods:
            if key in each.summary.keys_for(Usage.FILLS) and key not in each.summary.keys_for(Usage.LENDS):
                yield from ((each, user) for user in users if user is not each)

    def _adopts_own_member(self, method: Function) -> bool:
        """One that the destructor deletes."""
        return method.summary.trusts_caller and not self._facts.members.owning_raw.isdisjoint(method.summary.members)

    def _is_active(self, function: Function) -> bool:
        return function.usr in self._touching or function.usr in self._calling_back

    def _has_eventful_end(self, record: Record, constructor: Function) -> bool:
        """Whether a destructor runs code of its own that could meet what the constructor has set up."""
        program, classes = self._facts.program, self._facts.classes_near(record.file)
        methods = (method for each in classes.lineage(program.type(record.key)) for method in each.record.methods)
        destructors = [program.function(each.usr, record.file) for each in methods if each.traits & Trait.DESTRUCTOR]
        is_eventful = any(each and self._is_active(each) for each in destructors)
        parents = self._facts.contracts.delete_children
        is_eventful = is_eventful or any(program.type(field.type).name in parents for field in record.fields)
        is_shared = classes.self_base(program.type(record.key)) is not None
        return (is_shared or is_eventful) and (constructor.usr in self._touching or self._wires(constructor))

    def _wires(self, function: Function) -> bool:
        """Whether it starts a thread, or hands a closure to something that it owns."""
        summary = function.summary
        hands_closure = summary.handovers and summary.touches_ownership and summary.makes
        leaves_work = (summary.makes and function.usr in self._deferring) or function.traits & Trait.COROUTINE
        return bool(hands_closure or leaves_work) or function.usr in self._facts.threads.starters

    def _interact(self, first: Function, second: Function) -> bool:
        (used, changed), (also_used, also_changed) = (self._members_of(*references(each)) for each in (first, second))
        return bool(changed & also_used or used & also_changed)

    def _find_members(self, reference: tuple[str, str]) -> tuple[set[str], set[str]]:
        """Those that can own something, and that it or a near callee uses; and those that they change."""
        facts, start = self._facts, self._facts.program.function(*reference)
        near = {id(start): start} if start else {}
        for _ in range(_FURTHEST_USE):
            near |= {id(callee): callee for each in near.values() for callee in facts.calls.callees(each)}
        used = {key for each in near.values() for key in each.summary.members}
        used = {key for key in used & facts.members.fields.keys() if self._can_own(key)}
        return used, used & {
            key for each in near.values() for key in each.summary.keys_for(Usage.FILLS | Usage.EMPTIES)
        }

    def _can_own(self, key: str) -> bool:
        members = self._facts.members
        return members.carries_ownership(members.fields[key][1].type)
