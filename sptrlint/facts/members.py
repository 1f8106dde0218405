"""For each member and global: who names it, fills it, empties it and tests it."""

from collections import defaultdict
from functools import cache, cached_property

from sptrlint.facts.sites import Site
from sptrlint.findings import Location
from sptrlint.ir.declarations import Field, Function, Record, Usage
from sptrlint.ir.mentions import filling, is_nothing, result_key
from sptrlint.ir.nodes import Trait, locate
from sptrlint.ir.program import Program
from sptrlint.ir.types import OWNERS, Kind, Type, plain_name

_SHARERS = frozenset({Kind.SHARED, Kind.FUNCTION, Kind.SELF_BASE})
_CARRIERS = _SHARERS | {Kind.UNIQUE, Kind.WEAK, Kind.CLOSURE, Kind.VARIANT}
_DEEPEST_TYPE = 5


class Members:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._holds = cache(self._search)

    @cached_property
    def fields(self) -> dict[str, tuple[Record, Field]]:
        return {field.key: (record, field) for record in self._program.all_records() for field in record.fields}

    def declaration(self, key: str) -> Location | None:
        record, field = self.fields.get(key, (None, None))
        return locate(record.file, field.at) if record and field else None

    @cached_property
    def users(self) -> dict[str, list[Function]]:
        users = defaultdict(list)
        for function in self._program.all_functions():
            for key in function.summary.members:
                users[key].append(function)
        return dict(users)

    @cached_property
    def _mentions(self) -> dict[str, list[tuple[int, Site]]]:
        mentions = defaultdict(list)
        for function in self._program.all_functions():
            for each in function.summary.mentions:
                mentions[each.key].append((each.usage, Site(function, each.at, each.is_locked)))
        for found in mentions.values():
            getters = [site.function.usr for usage, site in found if usage & Usage.EXPOSES.value]
            found += [each for usr in getters for each in mentions.get(result_key(usr), ())]
        return mentions

    def sites(self, key: str, usage: Usage) -> list[Site]:
        """A name that was left unresolved may mean any member of that name."""
        spellings = {key, plain_name(key)} if key in self.fields else {key}
        return [site for each in sorted(spellings) for how, site in self._mentions.get(each, ()) if how & usage.value]

    @cached_property
    def _library_calls(self) -> dict[str, list[tuple[str, Site]]]:
        calls = defaultdict(list)
        for function in self._program.all_functions():
            for call in function.summary.library_calls:
                calls[call.receiver].append((call.name, Site(function, call.at)))
        return calls

    def calls_on(self, key: str, *names: str) -> list[Site]:
        """Calls of those methods on a member of a library's class."""
        return [site for name, site in self._library_calls.get(key, ()) if name in names] if key else []

    def starts_empty(self, key: str) -> bool:
        _, field = self.fields.get(key, (None, None))
        if field is not None and field.initializer is not None and not is_nothing(field.initializer):
            return False
        return not any(site.function.is_constructor for site in self.sites(key, Usage.FILLS))

    def is_never_null(self, key: str) -> bool:
        """Each constructor gives it a new object, and so does each other write in sight."""
        if key not in self.fields or self.sites(key, Usage.EMPTIES | Usage.MAY_NULL | Usage.EXPOSES):
            return False
        record, field = self.fields[key]
        if field.initializer is not None and filling(field.initializer) == Usage.FILLS:
            return True
        kinds = Trait.CONSTRUCTOR | Trait.COPY | Trait.MOVE
        constructors = {each.usr for each in record.methods if each.traits & kinds == Trait.CONSTRUCTOR}
        return bool(constructors) and constructors <= {site.function.usr for site in self.sites(key, Usage.FILLS)}

    @cached_property
    def owning_raw(self) -> frozenset[str]:
        """Raw members that their class's destructor deletes, itself or through another method."""
        owning: set[str] = set()
        for function in self._program.all_functions():
            if function.traits & Trait.DESTRUCTOR.value:
                callees = (self._program.function(call.target, function.file) for call in function.summary.calls)
                helpers = [callee for callee in callees if callee and callee.owner == function.owner]
                deleted = (key for each in (function, *helpers) for key in each.summary.keys_for(Usage.DELETES))
                own = self._program.type(function.owner).name + "::"
                owning.update(key for key in deleted if key.startswith(own))
        return frozenset(owning)

    @cached_property
    def _owners_by_class(self) -> dict[str, list[tuple[str, Kind]]]:
        owners = defaultdict(list)
        for key, (_, field) in self.fields.items():
            pending = [self._program.type(field.type)]
            while pending:
                held = pending.pop()
                inner = [self._program.type(each) for each in held.arguments]
                if held.kind in OWNERS and inner:
                    owners[inner[0].name].append((key, held.kind))
                elif held.kind != Kind.WEAK:
                    pending += inner
        return owners

    def owners_of(self, class_type: Type) -> list[str]:
        """The keys of the members that can own an object of that class."""
        return [key for key, _ in self._owners_by_class.get(class_type.name, ()) if class_type.name]

    def sole_owners_of(self, class_type: Type) -> list[str]:
        owners = self._owners_by_class.get(class_type.name, ()) if class_type.name else ()
        return [key for key, kind in owners if kind == Kind.UNIQUE]

    def carries_ownership(self, key: str) -> bool:
        return self._holds(key, _CARRIERS, 0)

    def can_share(self, key: str) -> bool:
        return self._holds(key, _SHARERS, 0)

    def _search(self, key: str, kinds: frozenset[Kind], depth: int) -> bool:
        """Whether an object of that type can hold one of those kinds, however deep inside."""
        found = self._program.type(key)
        if found.kind in kinds:
            return True
        if found.kind in (Kind.POINTER, Kind.REFERENCE, Kind.OPAQUE) or depth > _DEEPEST_TYPE:
            return False
        inner = list(found.arguments)
        if found.kind == Kind.RECORD and (record := self._program.record(found.name)):
            inner += [field.type for field in record.fields] + [base.type for base in record.bases]
        return any(self._holds(each, kinds, depth + 1) for each in inner if each != key)
