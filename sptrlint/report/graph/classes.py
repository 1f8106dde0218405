"""Reads the links between classes from the types of their members."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Literal

from msgspec import Struct, structs

from sptrlint.findings import LinkKind
from sptrlint.ir.declarations import Record, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.ir.types import CONTAINERS, Kind, Type, TypeKey

_POINTERS: dict[Kind, LinkKind] = {Kind.SHARED: "strong", Kind.WEAK: "weak", Kind.UNIQUE: "unique"}
_WRAPPERS = CONTAINERS | {Kind.TUPLE, Kind.OPTIONAL, Kind.VARIANT, Kind.ATOMIC}
_MOST_TEMPLATE_BRACKETS = 4  # a template may hold an ever deeper instance of itself


class Class(Struct, frozen=True):
    """A class, or an instance of a template whose arguments are the project's classes."""

    key: str
    record: str  # the key of its Record
    name: str
    scope: str
    file: str  # empty if it is only declared


class Link(Struct, frozen=True, order=True):
    source: str
    target: str
    kind: LinkKind | Literal["base"]
    field: str = ""  # a Field.key
    label: str = ""
    on_cycle: bool = False


class ClassGraph(Struct, frozen=True):
    classes: dict[str, Class]
    links: list[Link]

    def only(self, links: Iterable[Link], also: Iterable[str] = ()) -> "ClassGraph":
        kept = sorted(set(links))
        keys = {*also, *(key for link in kept for key in (link.source, link.target))}
        return ClassGraph({key: self.classes[key] for key in sorted(keys)}, kept)


def read_classes(program: Program, cycles: Iterable[Sequence[str]]) -> ClassGraph:
    """`cycles` holds the keys of the members on each cycle that the simulator confirmed, in the cycle's order."""
    reader = _Reader(program)
    links = set(reader.links)
    marked = {link for cycle in cycles for link in _links_on(cycle, reader)}
    return ClassGraph(
        reader.classes, sorted(links - marked | {structs.replace(each, on_cycle=True) for each in marked})
    )


def reachable(start: Iterable[str], steps: Iterable[tuple[str, str]], depth: int | None = None) -> set[str]:
    following = defaultdict(list)
    for source, target in steps:
        following[source].append(target)
    seen, frontier, distance = set(start), set(start), 0
    while frontier and distance != depth:
        frontier = {target for source in frontier for target in following[source]} - seen
        seen |= frontier
        distance += 1
    return seen


class _Reader:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._deleted = {
            key
            for function in program.all_functions()
            if function.traits & Trait.DESTRUCTOR
            for key in function.summary.keys_for(Usage.DELETES)
        }
        self.classes: dict[str, Class] = {}
        self.links: list[Link] = []
        self.holders: defaultdict[str, list[str]] = defaultdict(list)  # for each Field.key, the classes that have it
        self._pending: list[tuple[str, Record, dict[TypeKey, Type]]] = []
        for record in program.all_records():
            self.classes.setdefault(record.key, _class(record.key, record.key, "", record.file))
            self._pending.append((record.key, record, {}))
        while self._pending:
            self._read(*self._pending.pop())

    def _read(self, key: str, record: Record, bindings: Mapping[TypeKey, Type]) -> None:
        for base in record.bases:
            found = self._program.type(base.type, bindings)
            if found.kind == Kind.RECORD and (target := self._enter(found, record.file)) != key:
                self.links.append(Link(key, target, "base"))
        for field in record.fields:
            self.holders[field.key].append(key)
            held = self._held(self._program.type(field.type, bindings), "value", field.key in self._deleted)
            for found, kind, many in held:
                label = field.name + ("[]" if many else "")
                self.links.append(Link(key, self._enter(found, record.file), kind, field.key, label))

    def _held(
        self, found: Type, kind: LinkKind, is_deleted: bool, many: bool = False
    ) -> Iterator[tuple[Type, LinkKind, bool]]:
        """The classes inside a type. The pointer nearest to each says how it is held, unless a weak one comes first."""
        if found.kind == Kind.RECORD:
            yield found, kind, many
            return
        arguments = found.arguments
        if found.kind in _POINTERS or (found.kind == Kind.POINTER and is_deleted):
            arguments = arguments[:1]
            kind = "weak" if kind == "weak" else _POINTERS.get(found.kind, "raw")
        elif found.kind not in _WRAPPERS:
            return
        for argument in arguments:
            yield from self._held(self._program.type(argument), kind, is_deleted, many or found.kind in CONTAINERS)

    def _enter(self, found: Type, near: str) -> str:
        arguments = [self._program.type(argument) for argument in found.arguments]
        is_shallow = "$" not in found.key and found.key.count("<") <= _MOST_TEMPLATE_BRACKETS
        key = found.key if is_shallow and any(map(self._mentions_a_class, arguments)) else found.name
        if key not in self.classes:
            record = self._program.record(found.name, near)
            suffix = self._arguments(found) if key != found.name else ""
            self.classes[key] = _class(key, found.name, suffix, record.file if record else "")
            if record:
                self._pending.append((key, record, dict(zip(record.template_parameters, arguments, strict=False))))
        return key

    def _mentions_a_class(self, found: Type) -> bool:
        return found.kind == Kind.RECORD or any(map(self._mentions_a_class, map(self._program.type, found.arguments)))

    def _arguments(self, found: Type) -> str:
        spelled = [self._spell(self._program.type(argument)) for argument in found.arguments]
        return f"<{', '.join(spelled)}>" if spelled else ""

    def _spell(self, found: Type) -> str:
        if found.name or not found.arguments:
            return (found.label or "_") + self._arguments(found)
        return self._spell(self._program.type(found.arguments[0])) + found.key.removeprefix(found.arguments[0])


def _class(key: str, record: str, arguments: str, file: str) -> Class:
    *scopes, name = (part.partition("@")[0] for part in record.split("::"))
    return Class(key, record, name + arguments, "::".join(scopes), file)


def _links_on(cycle: Sequence[str], reader: _Reader) -> set[Link]:
    """A member whose type does not say what it holds, such as a callback, gets a link to the next member's class."""
    declared = {link for link in reader.links if link.field in cycle and link.kind != "weak"}
    hidden = {
        field: {
            Link(source, target, "strong", field, f"{field.rpartition('::')[2]} (captured)")
            for source in reader.holders[field]
            for target in reader.holders[following]
        }
        for field, following in zip(cycle, (*cycle[1:], cycle[0]), strict=True)
    }
    bases = [(link.source, link.target) for link in reader.links if link.kind == "base"]
    kinship = bases + [(target, source) for source, target in bases]

    def leads_on(link: Link) -> bool:
        return bool(reachable([link.target], kinship) & {each.target for each in hidden[link.field]})

    leading = set(filter(leads_on, declared))
    candidates = leading | {
        link for field, links in hidden.items() if all(each.field != field for each in leading) for link in links
    }
    steps = kinship + [(link.source, link.target) for link in candidates]
    return {link for link in candidates if link.source in reachable([link.target], steps)} or candidates
