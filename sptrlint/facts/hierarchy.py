"""Questions about the program's classes."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from sptrlint.findings import Location
from sptrlint.ir.declarations import Field, Method, Record
from sptrlint.ir.nodes import Trait, locate
from sptrlint.ir.program import Program
from sptrlint.ir.types import CONTAINERS, OWNERS, Kind, Type, TypeKey

_NEEDS_NO_FILE = (Trait.VIRTUAL | Trait.IMPLICIT | Trait.CONST | Trait.COPY | Trait.MOVE | Trait.PATTERN).value
_SOURCES = (".cpp", ".cc", ".cxx", ".c++", ".C")
_DEEPEST_HIERARCHY = 24


class Class(NamedTuple):
    type: Type
    record: Record
    bindings: dict[TypeKey, Type]
    bases: tuple[Type, ...]


class SelfBase(NamedTuple):
    """A class's `enable_shared_from_this`."""

    family: str
    location: Location
    defect: str  # "private", "ambiguous" or empty


def family_of(library_type: Type) -> str:
    return library_type.name.rpartition("::")[0]


class Classes:
    """As seen from one file, since separate programs in a repository may give one name to several classes."""

    def __init__(self, program: Program, inheritance: "Inheritance", near: str) -> None:
        self._program = program
        self._inheritance = inheritance
        self._near = near
        self.of = cache(self._of)
        self.lineage = cache(self._lineage)
        self.self_base = cache(self._self_base)
        self.methods = cache(self._methods)

    def _of(self, class_type: Type) -> Class | None:
        record = self._program.record(class_type.name, self._near) if class_type.kind == Kind.RECORD else None
        if record is None:
            return None
        pairs = zip(record.template_parameters, class_type.arguments, strict=False)
        bindings = {key: self._program.type(value) for key, value in pairs if key and value}
        bases = [self._program.type(base.type, bindings) for base in record.bases]
        # In a recursive template, a base leads back to the class itself. It counts as out of sight.
        below = (record.key, *self._inheritance.descendants(record.key)) if bases else ()
        bases = [Type(base.key, Kind.OPAQUE, base.name) if base.name in below else base for base in bases]
        return Class(class_type, record, bindings, tuple(bases))

    def _lineage(self, class_type: Type) -> tuple[Class, ...]:
        """The class and those of its bases that are in sight, most derived first."""
        lineage = [found] if (found := self.of(class_type)) else []
        for each in lineage:
            if len(lineage) < _DEEPEST_HIERARCHY:
                lineage += [base for base in map(self.of, each.bases) if base and base not in lineage]
        return tuple(lineage)

    def is_whole(self, class_type: Type) -> bool:
        """Whether every base is in sight."""
        lineage = self.lineage(class_type)
        return bool(lineage) and all(
            not each.record.broken and all(base.kind == Kind.SELF_BASE or self.of(base) for base in each.bases)
            for each in lineage
        )

    def derives(self, derived: Type, base: Type) -> bool:
        return derived.name == base.name or any(each.type.name == base.name for each in self.lineage(derived))

    def ancestor(self, derived: Type, name: str) -> Class | None:
        return next((each for each in self.lineage(derived) if each.type.name == name), None)

    def field(self, class_type: Type, name: str) -> tuple[Field, Type] | None:
        for each in self.lineage(class_type):
            for field in each.record.fields:
                if field.name == name:
                    return field, self._program.type(field.type, each.bindings)
        return None

    def _methods(self, class_type: Type, name: str) -> tuple[Method, ...]:
        """All of that name, most derived first."""
        return tuple(
            method for each in self.lineage(class_type) for method in each.record.methods if method.name == name
        )

    def has_virtual_destructor(self, class_type: Type) -> bool:
        wanted = Trait.DESTRUCTOR | Trait.VIRTUAL
        return any(m.traits & wanted == wanted for each in self.lineage(class_type) for m in each.record.methods)

    def _self_base(self, class_type: Type) -> SelfBase | None:
        found = list(self._self_bases(class_type, None, (), 0))
        if not found:
            return None
        family, location, hidden_at, _ = found[0]
        subobjects = {path for other, _, _, path in found if other == family}
        if len(subobjects) > 1:
            record = self.lineage(class_type)[0].record
            return SelfBase(family, locate(record.file, record.at), "ambiguous")
        if hidden_at and all(hidden for _, _, hidden, _ in found):
            return SelfBase(family, hidden_at, "private")
        return SelfBase("" if len({each[0] for each in found}) > 1 else family, location, "")

    def _self_bases(
        self, class_type: Type, hidden_at: Location | None, path: tuple[str, ...], depth: int
    ) -> Iterator[tuple[str, Location, Location | None, tuple[str, ...]]]:
        found = self.of(class_type)
        if found is None or depth > _DEEPEST_HIERARCHY:
            return
        for base, base_type in zip(found.record.bases, found.bases, strict=True):
            location = locate(found.record.file, base.at)
            hidden = hidden_at or (None if base.public else location)
            inner = (base_type.key,) if base.virtual else (*path, base_type.key)
            if base_type.kind == Kind.SELF_BASE:
                yield family_of(base_type), location, hidden, inner
            elif base_type.kind == Kind.OPAQUE and base_type.name in self._inheritance.sharing_bases:
                yield "std", location, hidden, inner
            elif base_type.name != class_type.name:
                yield from self._self_bases(base_type, hidden, inner, depth + 1)

    def is_read(self, record: Record) -> bool:
        """Whether the file that defines its methods is among those read. Some are declared and never defined."""
        if record.file.endswith(_SOURCES):
            return True
        ordinary = [each for each in record.methods if not each.traits & _NEEDS_NO_FILE]
        defined = [self._program.function(each.usr, record.file) for each in ordinary]
        return None not in defined or any(each is not None and each.file != record.file for each in defined)

    def is_driven_by_library(self, class_type: Type) -> bool:
        """Whether it has a member such as a socket, whose handlers a library keeps and runs."""
        fields = (field for each in self.lineage(class_type) for field in each.record.fields)
        return any(self._program.type(field.type).kind == Kind.LIBRARY for field in fields)

    def threads_of(self, class_type: Type) -> int:
        """0, 1, or 2 for a class that keeps several threads."""
        count = 0
        for each in self.lineage(class_type):
            for field in each.record.fields:
                held, many = self._program.type(field.type), False
                while (held.kind in CONTAINERS or held.kind in OWNERS or held.kind == Kind.OPTIONAL) and held.arguments:
                    held, many = self._program.type(held.arguments[0]), many or held.kind in CONTAINERS
                count += (held.kind == Kind.THREAD) * (1 + many)
        return min(count, 2)


class Inheritance:
    def __init__(self, program: Program, sharing_bases: frozenset[str] = frozenset()) -> None:
        self._program = program
        self.sharing_bases = sharing_bases  # libraries' classes that derive from std::enable_shared_from_this
        self.descendants = cache(self._descendants)

    @cached_property
    def _children(self) -> dict[str, list[str]]:
        children = defaultdict(list)
        for record in self._program.all_records():
            for base in record.bases:
                children[self._program.type(base.type).name].append(record.key)
        return children

    def _descendants(self, name: str) -> tuple[str, ...]:
        found = dict.fromkeys(self._children.get(name, ()) if name else ())
        pending = list(found)
        while pending:
            fresh = [child for child in self._children.get(pending.pop(), ()) if child not in found]
            found |= dict.fromkeys(fresh)
            pending += fresh
        return tuple(found)
