"""Declarations for names that nothing declares. They say that a name exists, and nothing of what it does."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from sptrlint.frontend.recovery.stand_ins import NESTED_POINTERS, STAND_INS
from sptrlint.frontend.recovery.uses import Part, Role

Path = tuple[str, ...]

ANY_TYPE = "$"  # a name short enough to be written over any other
_UNKNOWN = "::sptrlint_unknown"
_ARITHMETIC = ("==", "!=", "<", ">", "<=", ">=", "+", "-", "*", "/", "|", "&")
_BINARY = (*_ARITHMETIC, "%", "^", "<<", ">>", "+=", "-=", "*=", "/=", "|=", "&=", "[]")
# Clang drops a whole loop over a range that it cannot iterate, and a variable whose initializer has no type.
_ANY_USE = (
    f"template <class... A> {_UNKNOWN} operator()(A&&...) const; "
    + "".join(f"template <class T> {_UNKNOWN} operator{sign}(T&&) const; " for sign in _BINARY)
    + "".join(f"{_UNKNOWN}& operator{sign} const; " for sign in ("*()", "-()", "~()", "++()", "++(int)", "--()"))
    + f"{_UNKNOWN}* operator->() const; sptrlint_element* begin() const; sptrlint_element* end() const; "
)
_LIFE = "template <class... A> {name}(A&&...); virtual ~{name}();"


def groundwork(methods: Collection[str], templates: Collection[str]) -> list[str]:
    """The lines that the declarations rest on. Unless a member is known as a template, `x.get<int>()` fails."""

    def declare(names: Collection[str]) -> str:
        pattern = f"template <class..., class... A> {_UNKNOWN} ({{}})(A&&...) const; "
        return "".join(pattern.format(name) for name in sorted(names) if name not in ("begin", "end"))

    conversions = f"template <class T> operator T() const; template <class T> {_UNKNOWN} operator=(T&&) const;"
    operators = "".join(f"friend {_UNKNOWN} operator{sign}(long double, const {_UNKNOWN}&); " for sign in _ARITHMETIC)
    return [
        "struct sptrlint_unknown; struct sptrlint_element;",
        f"struct sptrlint_any {{ {_ANY_USE}{declare(methods)} }};",
        f"struct sptrlint_unknown : sptrlint_any {{ {conversions} {operators} }};",
        f"template <class T, class = typename T::char_type> T& operator<<(T&, const {_UNKNOWN}&);",
        f"struct sptrlint_element : {_UNKNOWN} {{ {_UNKNOWN} first, second; }};",
        f"struct {ANY_TYPE} : sptrlint_any {{ {_LIFE.format(name=ANY_TYPE)} operator long() const; }};",
        f"#define SPTRLINT_BASE explicit operator bool() const; {_ANY_USE}{declare(templates)}",
    ]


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
            declaration = _declaration(name, member, "extern")
            yield inner, "memory" if "std::" in declaration else "", _within(path, declaration)


def _within(path: Path, declaration: str) -> str:
    return "".join(f"namespace {name} {{ " for name in path) + declaration + " }" * len(path)


def _declaration(name: str, entity: Name, storage: str) -> str:
    parameters = list(entity.parameters or ())
    while parameters and parameters[-1] == "class":
        parameters.pop()
    if entity.role == Role.FUNCTION:
        head = ", ".join((*parameters, "class...", "class... A"))
        return f"template <{head}> {storage} {_UNKNOWN} {name}(A&&...);"
    if entity.role == Role.CONSTANT:
        return f"enum {{ {name} = __LINE__ }};"
    if entity.role == Role.VALUE and entity.parameters is None:
        return f"{storage} {_UNKNOWN} {name};"
    head = "" if entity.parameters is None else f"template <{', '.join((*parameters, 'class...'))}> "
    nested = " ".join(
        f"typedef {NESTED_POINTERS[inner].format(name)} {inner};"
        if inner in NESTED_POINTERS and member.parameters is None
        else _declaration(inner, member, "static")
        for inner, member in sorted(entity.members.items())
        if inner not in (name, "begin", "end")
    )
    life = _LIFE.format(name=name)
    # A base with every method in sight would hide the global functions of those names, and clash with real bases.
    if entity.role == Role.BASE:
        return f"{head}struct {name} {{ {life} SPTRLINT_BASE {nested} }};"
    return f"{head}struct {name} : ::sptrlint_any {{ {life} operator long() const; {nested} }};"
