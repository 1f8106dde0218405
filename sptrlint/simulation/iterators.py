"""Iterators over containers whose elements are only partly known."""

from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.conditions import compare, decide, note_written
from sptrlint.simulation.heap import GAP, ContainerIterator, Object, Symbol, Value
from sptrlint.simulation.lvalues import refine, require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import written_name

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


def settle(m: Machine, iterator: ContainerIterator) -> Object | None:
    """The element that the iterator stands on, or None at the end."""
    if iterator.settled:
        return iterator.element
    container = iterator.container
    items = items_of(container)
    position = (
        items.index(iterator.element) + 1
        if iterator.element in items
        else 0
        if iterator.element is None
        else len(items)
    )
    while position < len(items) and items[position] is GAP:
        known = sum(item is not GAP for item in items)
        if known < _MOST_UNKNOWN_ELEMENTS and _has_more(m, container, known):
            reveal(m, container, position)
        else:
            position += 1
    iterator.element, iterator.settled = items[position] if position < len(items) else None, True
    return iterator.element


def _has_more(m: Machine, container: Object, known: int) -> bool:
    name, guesses = written_name(container), len(m.log.premises)
    subject = f"`{name}`" if name else "the container"
    has_more = decide(m, compare(m, ">", size(container), known), (f"{subject} has an element", f"{subject} is empty"))
    note_written(m, guesses, is_written=has_more)
    return has_more


def advance(m: Machine, iterator: ContainerIterator, distance: int) -> ContainerIterator:
    container = iterator.container
    if distance < 0:
        items = items_of(container)
        current = settle(m, iterator)
        position = (items.index(current) if current in items else len(items)) + distance
        is_known = position >= 0 and GAP not in items[position : position - distance]
        return ContainerIterator(container, items[position] if is_known else reveal(m, container, max(position + 1, 0)))
    for _ in range(min(distance, m.budget.iterations)):
        if (current := settle(m, iterator)) is None:
            break
        items = items_of(container)
        following = items[items.index(current) + 1 :][:1] if current in items else []
        iterator = (
            ContainerIterator(container, current, settled=False)
            if following == [GAP]
            else ContainerIterator(container, next(iter(following), None))
        )
    return iterator


def element(m: Machine, iterator: ContainerIterator, seen_as: Type) -> Object:
    require_alive(m, iterator.container)
    found = settle(m, iterator)
    if found is None or (found.ended is not None and iterator.container.type.label in ("vector", "deque")):
        return m.unknown(element_type(m, iterator.container))
    return refine(m, found, seen_as)


def compare_positions(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    if (
        not (isinstance(left, ContainerIterator) and isinstance(right, ContainerIterator))
        or left.container is not right.container
    ):
        return Symbol(0, 1)
    is_same = settle(m, left) is settle(m, right)
    return int(is_same == (symbol == "==")) if symbol in ("==", "!=", "<") else Symbol(0, 1)
