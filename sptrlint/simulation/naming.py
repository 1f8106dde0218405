"""What to call an object in a sentence."""

from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import CLOSURES, Object, Storage


def type_name(named: Object) -> str:
    if named.type.kind in CLOSURES:
        return "closure"
    return "object" if named.is_untyped or named.type.key in ("void", "scalar") else named.type.label


def a_type(named: Object) -> str:
    name = type_name(named)
    return f"{'an' if name[:1].lower() in tuple('aeio') else 'a'} {name}"


def object_name(named: Object) -> str:
    return "the " + type_name(named)


def written_name(named: Object) -> str:
    """The variable or member that the program calls it, or that it is a part of."""
    while named.parent is not None and (not named.name or named.parent.type.kind == Kind.TUPLE):
        named = named.parent
    return "" if named.name.startswith(("#", "[")) else named.name.partition("#")[0]


def variable_name(named: Object) -> str:
    name = written_name(named)
    if named.name in ("#caller", "#result"):
        return "the caller"
    if not name:
        return "a temporary" if named.root.storage == Storage.STACK else object_name(named.root)
    return f"an element of `{name}`" if named.is_element else f"`{name}`"
