"""Which element of a container comes first.

A map's order is known for numbers and text under `less` or `greater`. Any other order is lost: the elements stay, and
can be found by key, but asking for the first of several makes the container unknown.
"""

from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import GAP, Object
from sptrlint.simulation.iterators import items_of
from sptrlint.simulation.lvalues import component
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import load

_LOST = "order lost"


def key_of(m: Machine, container: Object, item: Object) -> Object:
    return component(m, item, 0) if container.type.kind == Kind.MAP else item


def lose_order(container: Object) -> None:
    container.state = _LOST


def is_in_order(container: Object) -> bool:
    return container.state != _LOST or len(container.parts()) < 2


def sorted_position(m: Machine, container: Object, item: Object) -> int:
    """Where a new element belongs. If that is not known, the order is lost."""
    items, key = items_of(container), _rank(m, container, item)
    comparator = m.argument_type(container.type, 1 + (container.type.kind == Kind.MAP)).name
    for position, other in enumerate(items):
        if other is GAP:
            continue
        rival = _rank(m, container, other)
        if key is None or rival is None or comparator not in ("std::less", "std::greater"):
            lose_order(container)
            break
        if rival > key if comparator == "std::less" else rival < key:
            return position
    return len(items)


def _rank(m: Machine, container: Object, item: Object) -> tuple[int, ...] | None:
    key = key_of(m, container, item)
    value = load(m, key)
    if isinstance(value, int) and key.type.kind == Kind.SCALAR:
        return (value,)
    is_text = isinstance(value, str) and key.type.label == "basic_string" and "\\" not in value
    return tuple(str(value).encode()) if is_text else None
