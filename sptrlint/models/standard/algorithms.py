"""`<algorithm>` and `<utility>`."""

from collections.abc import Iterator

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import CONTAINERS, SMART_POINTERS, UNKNOWN_TYPE, Kind
from sptrlint.models.standard import containers
from sptrlint.simulation import iterators
from sptrlint.simulation.conditions import BOOL, compare, decide, truth
from sptrlint.simulation.heap import ContainerIterator, Expiring, Object, Result, Symbol, object_in
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel
from sptrlint.simulation.unknowns import call_unknown, load


def _range(m: Machine, call: Call) -> tuple[ContainerIterator, ContainerIterator] | None:
    if len(call.arguments) == 2 and (whole := object_in(call.arguments[0])) and whole.type.kind in CONTAINERS:
        return ContainerIterator(whole, None, settled=False), ContainerIterator(whole, None)
    if len(call.arguments) != 3:
        return None
    first, last = load(m, call.arguments[0]), load(m, call.arguments[1])
    return (first, last) if isinstance(first, ContainerIterator) and isinstance(last, ContainerIterator) else None


def _elements(m: Machine, first: ContainerIterator, last: ContainerIterator) -> Iterator[Object]:
    for _ in range(m.budget.iterations):
        current = iterators.settle(m, first)
        if current is None or current is iterators.settle(m, last):
            return
        first = iterators.advance(m, first, 1)
        yield current


def _matches(m: Machine, call: Call, item: Object) -> bool:
    criterion = call.arguments[-1]
    if call.callee.name in ("find", "remove", "erase"):
        return decide(m, compare(m, "==", load(m, item), load(m, criterion)), containers.MATCHING)
    return decide(m, truth(m, m.invoke(criterion, [item], BOOL)), containers.MATCHING)


def _for_each(m: Machine, call: Call) -> Result | None:
    if (bounds := _range(m, call)) is None:
        return None
    for item in _elements(m, *bounds):
        m.invoke(call.arguments[-1], [item], UNKNOWN_TYPE)
    return Symbol()


def _search(m: Machine, call: Call) -> Result | None:
    if (bounds := _range(m, call)) is None:
        return None
    name = call.callee.name
    found = next((item for item in _elements(m, *bounds) if _matches(m, call, item) != (name == "all_of")), None)
    if name.startswith("find"):
        return bounds[1] if found is None else ContainerIterator(bounds[0].container, found)
    return int((found is not None) == (name == "any_of"))


def _remove(m: Machine, call: Call) -> Result | None:
    """The erase that follows `remove_if` then has nothing left to do."""
    if (bounds := _range(m, call)) is None:
        return None
    container = bounds[0].container
    for item in [each for each in _elements(m, *bounds) if _matches(m, call, each)]:
        containers.remove(m, container, item)
    return Symbol() if call.callee.name.startswith("erase") else ContainerIterator(container, None)


def _overwrite(m: Machine, call: Call) -> Result | None:
    """Replaces or moves out the elements of its range."""
    first = object_in(call.arguments[0]) or call.arguments[0] if call.arguments else None
    position = first.value if isinstance(first, Object) else first
    if not isinstance(position, ContainerIterator):
        return None
    result = call_unknown(m, call.callee, None, call.arguments, call.result)
    containers.blur(m, position.container)
    return result


def _step(m: Machine, call: Call) -> Result | None:
    iterator = load(m, call.arguments[0]) if call.arguments else 0
    distance = load(m, call.arguments[1]) if len(call.arguments) > 1 else 1
    if not isinstance(iterator, ContainerIterator) or not isinstance(distance, int):
        return None
    return iterators.advance(m, iterator, -distance if call.callee.name == "prev" else distance)


def _as_method(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    return m.call(call.callee, whole, (), call.result) if whole and whole.type.kind in CONTAINERS else None


def _swap(m: Machine, call: Call) -> Result | None:
    first, second = map(object_in, call.arguments) if len(call.arguments) == 2 else (None, None)
    if first is None or second is None:
        return None
    if first.type.kind in SMART_POINTERS or first.type.kind in (Kind.FUNCTION, Kind.SEQUENCE, Kind.SET, Kind.MAP):
        return m.call(Callee("swap"), first, [second], call.result)
    saved = materialize(m, first.type, Expiring(first))
    m.assign(first, Expiring(second))
    m.assign(second, m.temporary(saved))
    return 0


def _exchange(m: Machine, call: Call) -> Result | None:
    target = object_in(call.arguments[0]) if len(call.arguments) == 2 else None
    if target is None:
        return None
    old = materialize(m, target.type, Expiring(target))
    m.assign(target, call.arguments[1])
    return load(m, old) if old.is_value else m.temporary(old)


def _visit(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[1]) if len(call.arguments) == 2 else None
    visitor = object_in(call.arguments[0]) if whole else None
    if whole is None or not whole.items or visitor is None or visitor.type.kind != Kind.RECORD:
        return None
    return m.invoke(visitor, whole.items, call.result)


UNMODELLED = ("sort", "stable_sort", "transform", "count_if", "copy_if", "accumulate", "min_element", "max_element")
FUNCTIONS: dict[str, FunctionModel] = {
    "for_each": _for_each,
    "swap": _swap,
    "exchange": _exchange,
    "visit": _visit,
    **dict.fromkeys(("find", "find_if", "any_of", "all_of", "none_of"), _search),
    **dict.fromkeys(("remove", "remove_if", "erase", "erase_if"), _remove),
    **dict.fromkeys(("fill", "fill_n", "generate", "replace", "replace_if", "move", "swap_ranges"), _overwrite),
    **dict.fromkeys(("next", "prev"), _step),
    **dict.fromkeys(("begin", "end", "cbegin", "cend", "size", "empty"), _as_method),
}
