"""Declarations for names that nothing declares. They say that a name exists, and nothing of what it does."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from sptrlint.frontend.recovery.groundwork import UNKNOWN
from sptrlint.frontend.recovery.stand_ins import KNOWN_MEMBERS, NESTED_POINTERS, STAND_INS
from sptrlint.frontend.recovery.uses import Part, Role

Path = tuple[str, ...]

ANY_TYPE = "$"  # a name short enough to be written over any other
_CONSTANTS = 30011  # values: enough to tell `case` labels apart, and few enough for the bounds of an array


@dataclass
class Name:
    role: Role = Role.VALUE
    parameters: tuple[str, ...] | None = None
    members: dict[str, "Name"] = field(default_factory=dict)
    home: Path = ()  # for a name that was used unqualified, the namespace that it turned out to be from

    def add(self, parts: Sequence[Part], role: Role) -> None:
        first, *rest = parts
        member = self.members.setdefault(first.name, Name())
        member.parameters = member.parameters or first.parameters
        is_class = rest and (first.parameters or rest[0].name in NESTED_POINTERS)
        member.role = max(member.role, Role.TYPE if is_class else Role.SCOPE if rest else role)
        if rest:
            member.add(rest, role)

    def walk(self, path: Path = ()) -> Iterator[tuple[Path, "Name"]]:
        for name, member in self.members.items():
            yield (*path, name), member
            yield from member.walk((*path, name))

    def find(self, path: Path) -> "Name | None":
        if not path:
            return self
        return self.members[path[0]].find(path[1:]) if path[0] in self.members else None

    def settle(self, classes: Collection[str], bases: Collection[str]) -> None:
        """Takes in what the rest of the project says: which names it declares as classes, and which it extends."""
        for name, member in self.members.items():
            if name in classes or name in bases:
                member.role = max(member.role, Role.BASE if name in bases else Role.TYPE)
            member.settle(classes, bases)

    def unify(self, namespaces: Sequence[Path]) -> None:
        """Where a namespace is open, `Buffer` and `net::Buffer` are one class, and two would be ambiguous."""
        for path in namespaces:
            scope = self.find(path)
            if scope and scope.role in (Role.SCOPE, Role.NAMESPACE):
                for name in sorted(scope.members.keys() & self.members.keys() - {path[0]}):
                    if self.members[name].role != Role.NAMESPACE and self.members[name].home in ((), path):
                        scope.members[name].absorb(self.members[name])
                        self.members[name].home = path

    def absorb(self, other: "Name") -> None:
        self.role = max(self.role, other.role)
        self.parameters = self.parameters or other.parameters
        for name, member in other.members.items():
            self.members.setdefault(name, Name()).absorb(member)


def declarations(scope: Name, path: Path = ()) -> Iterator[tuple[Path, str, str]]:
    """Each name in the namespaces under `scope`, with the header it needs, and a line that declares it."""
    for name, member in sorted(scope.members.items(), key=lambda item: (bool(item[1].home), item[0])):
        inner = (*path, name)
        if member.home:
            target = "::".join((*member.home, name))
            is_namespace = (found := scope.find((*member.home, name))) and found.role in (Role.NAMESPACE, Role.SCOPE)
            yield inner, "", f"namespace {name} = {target};" if is_namespace else f"using {target};"
        elif inner in STAND_INS:
            header, declaration = STAND_INS[inner]
            yield inner, header, _within(path, declaration)
        elif member.role in (Role.NAMESPACE, Role.SCOPE):
            yield inner, "", _within(inner, "")
            yield from declarations(member, inner)
        else:
            declaration = _declaration(name, member, "extern", KNOWN_MEMBERS.get(inner, ""))
            yield inner, "memory" if "std::" in declaration else "", _within(path, declaration)


def any_type() -> str:
    return _declaration(ANY_TYPE, Name(Role.TYPE), "")


def _within(path: Path, declaration: str) -> str:
    return "".join(f"namespace {name} {{ " for name in path) + declaration + " }" * len(path)


def _declaration(name: str, entity: Name, storage: str, known: str = "") -> str:
    parameters = list(entity.parameters or ())
    while parameters and parameters[-1] == "class":
        parameters.pop()
    if entity.role == Role.FUNCTION:
        head = ", ".join((*parameters, "class...", "class... A"))
        return f"template <{head}> {storage} {UNKNOWN} {name}(A&&...);"
    if entity.role == Role.CONSTANT:
        return f"enum {{ {name} = {1 + zlib.crc32(name.encode()) % _CONSTANTS} }};"
    if entity.role == Role.VALUE and entity.parameters is None:
        return f"{storage} {UNKNOWN} {name};"
    head = "" if entity.parameters is None else f"template <{', '.join((*parameters, 'class...'))}> "
    nested = " ".join(
        f"typedef {NESTED_POINTERS[inner].format(name)} {inner};"
        if inner in NESTED_POINTERS and member.parameters is None
        else _declaration(inner, member, "static")
        for inner, member in sorted(entity.members.items())
        if inner not in (name, "begin", "end")
    )
    body = f"template <class... A> {name}(A&&...); virtual ~{name}(); SPTRLINT_ANY_USE {known}{nested}"
    # A base with every method in sight would hide the global functions of those names, and clash with real bases.
    if entity.role == Role.BASE:
        return f"{head}struct {name} {{ {body} explicit operator bool() const; SPTRLINT_TEMPLATES }};"
    return f"{head}struct {name} : ::sptrlint_any {{ {body} operator long() const; }};"
