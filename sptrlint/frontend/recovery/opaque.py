"""Declarations for names that nothing declares. They say that a name exists, and nothing of what it does."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

from sptrlint.frontend.recovery.stand_ins import STAND_INS
from sptrlint.frontend.recovery.uses import Part, Role

Path = tuple[str, ...]

_UNKNOWN = "::sptrlint_unknown"
_SIGNS = ("==", "!=", "<", ">", "<=", ">=", "+", "-", "*", "/", "|", "&", "<<", ">>", "+=", "|=", "[]")
# Clang drops a whole loop over a range that it cannot iterate, and a variable whose initializer has no type.
_ANY_USE = (
    f"template <class... A> {_UNKNOWN} operator()(A&&...) const; "
    + "".join(f"template <class T> {_UNKNOWN} operator{sign}(T&&) const; " for sign in _SIGNS)
    + "".join(f"{_UNKNOWN}* {name}() const; " for name in ("begin", "end", "operator->"))
    + f"{_UNKNOWN}& operator*() const; "
)
_OPAQUE_CLASS = (
    "template <class... A> {name}(A&&...); virtual ~{name}(); explicit operator bool() const; SPTRLINT_ANY_USE"
)


def groundwork(member_templates: Collection[str]) -> list[str]:
    """The lines that the declarations rest on. Unless a member is known as a template, `x.get<int>()` does not parse."""
    members = "".join(
        f"template <class..., class... A> {_UNKNOWN} {name}(A&&...) const; " for name in sorted(member_templates)
    )
    conversions = f"template <class T> operator T() const; template <class T> {_UNKNOWN} operator=(T&&) const;"
    return [
        f"#define SPTRLINT_ANY_USE {_ANY_USE}{members}",
        f"struct sptrlint_unknown {{ {conversions} SPTRLINT_ANY_USE }};",
    ]


@dataclass
class Name:
    role: Role = Role.VALUE
    parameters: tuple[str, ...] | None = None
    members: dict[str, "Name"] = field(default_factory=dict)

    def add(self, parts: Sequence[Part], role: Role) -> None:
        first, *rest = parts
        member = self.members.setdefault(first.name, Name())
        member.parameters = member.parameters or first.parameters
        member.role = max(member.role, (Role.TYPE if first.parameters else Role.SCOPE) if rest else role)
        if rest:
            member.add(rest, role)


def declarations(scope: Name, path: Path = ()) -> Iterator[tuple[Path, str, str]]:
    """Each name in the namespaces under `scope`, with the header it needs, and a line that declares it."""
    for name, member in sorted(scope.members.items()):
        inner = (*path, name)
        if inner in STAND_INS:
            header, declaration = STAND_INS[inner]
            yield inner, header, _within(path, declaration)
        elif member.role in (Role.NAMESPACE, Role.SCOPE):
            yield inner, "", _within(inner, "")
            yield from declarations(member, inner)
        else:
            yield inner, "", _within(path, _declaration(name, member, "extern"))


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
    nested = (
        _declaration(inner, member, "static")
        for inner, member in sorted(entity.members.items())
        if inner not in (name, "begin", "end")
    )
    return f"{head}struct {name} {{ {_OPAQUE_CLASS.format(name=name)} {' '.join(nested)} }};"
