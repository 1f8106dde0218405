"""Iterators over containers whose elements are only partly known."""

from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.conditions import compare, decide
from sptrlint.simulation.heap import GAP, Cursor, Object, Symbol, Value
from sptrlint.simulation.history import written_name
from sptrlint.simulation.lvalues import refine, require_alive
from sptrlint.simulation.machine import Machine

_MOST_UNKNOWN_ELEMENTS = 1


def items_of(container: Object) -> list[Object]:
    if container.items is None:
        container.items = [GAP]
    return container.items


def element_type(m: Machine, container: Object) -> Type:
    if container.type.kind != Kind.MAP:
        return m.argument_type(container.type)
    return m.program.compose(Kind.TUPLE, "std::pair", [m.argument_type(container.type, index) for index in (0, 1)])


def reveal(m: Machine, container: Object, position: int) -> Object:
    """Takes one unknown element out of a gap."""
    revealed = Object(element_type(m, container))
    revealed.parent = container
    items_of(container).insert(position, revealed)
    return revealed


def size(container: Object) -> Value:
    items = items_of(container)
    known = sum(item is not GAP for item in items)
    if known == len(items):
        return known
    if not isinstance(container.value, Symbol):
        container.value = Symbol(low=known)
    container.value.low = min(max(container.value.low, known), container.value.high)
    return container.value


def settle(m: Machine, cursor: Cursor) -> Object | None:
    """The element that the iterator stands on, or None at the end."""
    if cursor.settled:
        return cursor.element
    container = cursor.container
    items = items_of(container)
    position = (
        items.index(cursor.element) + 1 if cursor.element in items else 0 if cursor.element is None else len(items)
    )
    while position < len(items) and items[position] is GAP:
        known = sum(item is not GAP for item in items)
        if known < _MOST_UNKNOWN_ELEMENTS and decide(
            m, compare(m, ">", size(container), known), _has_elements(container)
        ):
            reveal(m, container, position)
        else:
            position += 1
    cursor.element, cursor.settled = items[position] if position < len(items) else None, True
    return cursor.element


def _has_elements(container: Object) -> str:
    name = written_name(container)
    return f"!{name}.empty()" if name else ""


def advance(m: Machine, cursor: Cursor, distance: int) -> Cursor:
    container = cursor.container
    if distance < 0:
        items = items_of(container)
        current = settle(m, cursor)
        position = (items.index(current) if current in items else len(items)) + distance
        is_known = position >= 0 and GAP not in items[position : position - distance]
        return Cursor(container, items[position] if is_known else reveal(m, container, max(position + 1, 0)))
    for _ in range(min(distance, m.budget.iterations)):
        if (current := settle(m, cursor)) is None:
            break
        items = items_of(container)
        following = items[items.index(current) + 1 :][:1] if current in items else []
        cursor = (
            Cursor(container, current, settled=False)
            if following == [GAP]
            else Cursor(container, next(iter(following), None))
        )
    return cursor


def element(m: Machine, cursor: Cursor, seen_as: Type) -> Object:
    require_alive(m, cursor.container)
    found = settle(m, cursor)
    if found is None or (found.ended is not None and cursor.container.type.label in ("vector", "deque")):
        return m.unknown(element_type(m, cursor.container))
    return refine(m, found, seen_as)


def compare_positions(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    if not (isinstance(left, Cursor) and isinstance(right, Cursor)) or left.container is not right.container:
        return Symbol(0, 1)
    is_same = settle(m, left) is settle(m, right)
    return int(is_same == (symbol == "==")) if symbol in ("==", "!=", "<") else Symbol(0, 1)
