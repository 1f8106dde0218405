"""`<algorithm>` and `<utility>`."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import CONTAINERS, SMART_POINTERS, UNKNOWN_TYPE, Kind
from sptrlint.models.standard import containers
from sptrlint.models.standard.element_order import lose_order
from sptrlint.simulation import iterators
from sptrlint.simulation.conditions import BOOL, compare, decide, truth
from sptrlint.simulation.heap import GAP, ContainerIterator, Expiring, Object, Pointer, Result, Symbol, object_in
from sptrlint.simulation.lvalues import SCALAR, is_iterator, materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel
from sptrlint.simulation.unknowns import anything, call_unknown, load


class _Range(NamedTuple):
    first: ContainerIterator
    last: ContainerIterator
    rest: Sequence[Result]  # the arguments after it


def _range(m: Machine, call: Call) -> _Range | None:
    """A whole container, or two iterators into one."""
    if call.arguments and (whole := object_in(call.arguments[0])) and whole.type.kind in CONTAINERS:
        is_standard = "begin" in m.libraries.model_of(whole.type).methods
        first = ContainerIterator(whole, None, settled=False)
        return _Range(first, ContainerIterator(whole, None), call.arguments[1:]) if is_standard else None
    match [load(m, each) for each in call.arguments[:2] if is_iterator(each)]:
        case [ContainerIterator() as first, ContainerIterator() as last] if first.container is last.container:
            return _Range(first, last, call.arguments[2:])
    return None


def _over_range(model: Callable[[Machine, Call, _Range], Result | None], arguments: int = 1) -> FunctionModel:
    """A projection or an execution policy makes it another overload, which is not known."""

    def call_model(m: Machine, call: Call) -> Result | None:
        found = _range(m, call)
        return model(m, call, found) if found and len(found.rest) == arguments else _overwrite_if_changing(m, call)

    return call_model


def _elements(m: Machine, within: _Range) -> Iterator[Object]:
    first = within.first
    for _ in range(m.budget.iterations):
        current = iterators.settle(m, first)
        if current is None or current is iterators.settle(m, within.last):
            return
        first = iterators.advance(m, first, 1)
        yield current


def _matches(m: Machine, call: Call, item: Object) -> bool:
    criterion = call.arguments[-1]
    if call.callee.name in ("find", "remove", "erase", "count"):
        return decide(m, compare(m, "==", load(m, item), load(m, criterion)), containers.MATCHING)
    return decide(m, truth(m, m.invoke(criterion, [item], BOOL)), containers.MATCHING)


def _for_each(m: Machine, call: Call, within: _Range) -> Result:
    for item in _elements(m, within):
        m.invoke(within.rest[0], [item], UNKNOWN_TYPE)
    return anything(m, call.result)


def _search(m: Machine, call: Call, within: _Range) -> Result:
    name = call.callee.name
    stops_at = name not in ("all_of", "find_if_not")
    found = next((item for item in _elements(m, within) if _matches(m, call, item) == stops_at), None)
    if name.startswith("find"):
        return within.last if found is None else ContainerIterator(within.first.container, found)
    return int((found is not None) == (name == "any_of"))


def _count(m: Machine, call: Call, within: _Range) -> Result:
    count = sum(_matches(m, call, item) for item in _elements(m, within))
    return count if _is_all_seen(m, within.first.container) else Symbol(low=count)


def _is_all_seen(m: Machine, container: Object) -> bool:
    items = iterators.items_of(container)
    return GAP not in items and len(items) <= m.budget.iterations


def _remove(m: Machine, call: Call, within: _Range) -> Result | None:
    """Moves what stays over what does not, and returns where the leftovers begin. `erase_if` erases them too."""
    container, erases = within.first.container, call.callee.name.startswith("erase")
    if call.callee.scope == "std::ranges":
        return _overwrite(m, call)
    is_exact = _is_all_seen(m, container)
    shifts = is_exact and (not erases or container.type.label in ("vector", "deque"))
    vacant: list[Object] = []
    for item in list(_elements(m, within)):
        if _matches(m, call, item):
            vacant.append(item)
        elif vacant and shifts:
            m.assign(vacant.pop(0), Expiring(item))
            vacant.append(item)
    if erases:
        for item in vacant:
            containers.remove(m, container, item)
        return len(vacant) if is_exact else Symbol(low=len(vacant))
    if not shifts:
        items, last = iterators.items_of(container), iterators.settle(m, within.last)
        items[:] = [each for each in items if each not in vacant]
        end = items.index(last) if last in items else len(items)
        items[end:end] = vacant
    return ContainerIterator(container, vacant[0]) if vacant else within.last


def _copy(m: Machine, call: Call, within: _Range) -> Result | None:
    """Onto the end of a container, by way of `back_inserter`."""
    name, inserter = call.callee.name, object_in(within.rest[0])
    target = inserter.state if inserter is not None else None
    if not isinstance(target, Object) or not _is_all_seen(m, within.first.container):
        return _overwrite_if_changing(m, call)
    for item in list(_elements(m, within)):
        if name != "copy_if" or _matches(m, call, item):
            value = m.invoke(within.rest[1], [item], UNKNOWN_TYPE) if name == "transform" else item
            m.call(Callee("push_back"), target, [Expiring(item) if name == "move" else value], UNKNOWN_TYPE)
    return anything(m, call.result)


def _back_inserter(m: Machine, call: Call) -> Result | None:
    target = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if target is None or target.type.kind != Kind.SEQUENCE:
        return None
    inserter = Object(call.result if call.result.kind == Kind.ITERATOR else SCALAR)
    inserter.value, inserter.state = Pointer(target), target
    return inserter


def _containers_in(m: Machine, call: Call) -> list[Object]:
    positions = (load(m, each) for each in call.arguments if is_iterator(each))
    wholes = (each for each in map(object_in, call.arguments[:1]) if each and each.type.kind in CONTAINERS)
    return [*wholes, *(each.container for each in positions if isinstance(each, ContainerIterator))]


def _overwrite(m: Machine, call: Call) -> Result | None:
    """Replaces or moves out the elements of its ranges."""
    if not (changed := _containers_in(m, call)):
        return None
    m.log.unmodelled.add(f"{call.callee.scope}::{call.callee.name}")
    result = call_unknown(m, call.callee, None, call.arguments, call.result)
    for container in changed:
        containers.blur(m, container)
    return result


def _overwrite_if_changing(m: Machine, call: Call) -> Result | None:
    name = call.callee.name
    has_target = name.startswith(("copy", "transform")) and len(set(_containers_in(m, call))) > 1
    return _overwrite(m, call) if has_target or name.startswith(("remove", "erase", "move")) else None


def _reorder(m: Machine, call: Call) -> None:
    for container in _containers_in(m, call):
        lose_order(container)


def _reverse(m: Machine, call: Call, within: _Range) -> Result | None:
    items = iterators.items_of(within.first.container)
    if GAP in items or within.first.element is not None or iterators.settle(m, within.last) is not None:
        _reorder(m, call)
        return None
    for left, right in zip(items[: len(items) // 2], reversed(items), strict=False):
        _swap(m, Call(call.callee, [left, right], UNKNOWN_TYPE))
    return anything(m, call.result)


def _step(m: Machine, call: Call) -> Result | None:
    iterator = load(m, call.arguments[0]) if call.arguments else 0
    distance = load(m, call.arguments[1]) if len(call.arguments) > 1 else 1
    if not isinstance(iterator, ContainerIterator) or not isinstance(distance, int):
        return None
    return iterators.advance(m, iterator, -distance if call.callee.name == "prev" else distance)


def _advance(m: Machine, call: Call) -> Result | None:
    iterator = object_in(call.arguments[0]) if call.arguments else None
    if iterator is None or not is_iterator(iterator):
        return None
    if (moved := _step(m, call)) is None:
        call_unknown(m, call.callee, None, call.arguments, call.result)
    iterator.value = None if moved is None else load(m, moved)
    return 0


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
    """A set of overloads that inherits from lambdas is out of sight, and so is stepped over."""
    visitor, whole = map(object_in, call.arguments) if len(call.arguments) == 2 else (None, None)
    if whole is None or not whole.items or visitor is None or visitor.type.kind != Kind.RECORD:
        return None
    return m.invoke(visitor, whole.items, call.result)


_OVERWRITING = (
    "fill fill_n generate generate_n replace replace_if swap_ranges unique move_backward copy_backward iter_swap "
    "shift_left shift_right make_move_iterator"
)
_REORDERING = (
    "sort stable_sort partial_sort nth_element rotate shuffle partition stable_partition inplace_merge make_heap "
    "push_heap pop_heap sort_heap next_permutation prev_permutation"
)
UNMODELLED = ("accumulate", "min_element", "max_element", "lower_bound", "upper_bound")
FUNCTIONS: dict[str, FunctionModel] = {
    "for_each": _over_range(_for_each),
    "reverse": _over_range(_reverse, 0),
    "back_inserter": _back_inserter,
    "swap": _swap,
    "exchange": _exchange,
    "visit": _visit,
    **dict.fromkeys(("find", "find_if", "find_if_not", "any_of", "all_of", "none_of"), _over_range(_search)),
    **dict.fromkeys(("count", "count_if"), _over_range(_count)),
    **dict.fromkeys(("remove", "remove_if", "erase", "erase_if"), _over_range(_remove)),
    **dict.fromkeys(("copy", "move"), _over_range(_copy)),
    **dict.fromkeys(("copy_if", "transform"), _over_range(_copy, 2)),
    **dict.fromkeys(_OVERWRITING.split(), _overwrite),
    **dict.fromkeys(_REORDERING.split(), _reorder),
    **dict.fromkeys(("next", "prev"), _step),
    "advance": _advance,
    **dict.fromkeys(("begin", "end", "cbegin", "cend", "size", "empty"), _as_method),
}
