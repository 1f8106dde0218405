"""Sequences, sets and maps."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.types import CONTAINERS, Kind, Type
from sptrlint.models.standard.element_order import is_in_order, key_of, lose_order, sorted_position
from sptrlint.simulation import iterators, threads
from sptrlint.simulation.conditions import BOOL, compare, decide
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import (
    GAP,
    Braces,
    ContainerIterator,
    Emptiness,
    Expiring,
    Null,
    Object,
    Result,
    Symbol,
    Value,
    object_in,
)
from sptrlint.simulation.iterators import element_type, items_of, reveal, settle
from sptrlint.simulation.lvalues import component, is_iterator, materialize, note_store, refine
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Replaceable, named, step_over, swap_contents
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.unknowns import call_unknown, escape, load, token

_ITERATOR = Type("iterator", Kind.ITERATOR)
_ADAPTERS = ("queue", "stack", "priority_queue")
_MOST_ELEMENTS = 64
MATCHING = "the element matches", "the element does not match"


def put(m: Machine, container: Object, position: int, item: Object) -> Object:
    items_of(container).insert(position, item)
    item.parent, item.name, container.value = container, "", None
    note_store(m, item)
    _offer_to_workers(m, container, item)
    return item


def _offer_to_workers(m: Machine, queue: Object, item: Object) -> None:
    """A callable put in the queue of an object that keeps threads is a job for those threads."""
    pool = queue.parent
    code = item.items[0].code if item.type.kind == Kind.FUNCTION and item.items else None
    if pool is None or code is None or code.function is None:
        return
    workers = m.classes.threads_of(pool.type)
    if workers and queue.type.label in ("queue", "deque", "list") and not m.program.body(code.function).parameters:
        threads.spawn(m, item.parts()[0], [], pool=pool if workers == 1 else None, queued=True)


def remove(m: Machine, container: Object, item: Object) -> None:
    items = items_of(container)
    if item in items:
        items.remove(item)
        container.value = None
        m.destroy(item)
        _forget_positions(m, container)


def _forget_positions(m: Machine, container: Object) -> None:
    """An element that was reached by its index alone may have moved up, or may be the one that has gone."""
    for place in [each for each in m.constraints.elements if each[0] is container]:
        escape(m, m.constraints.elements.pop(place))


def _made(m: Machine, container: Object, call: Call, arguments: Sequence[Result]) -> Object:
    wanted = element_type(m, container)
    if "emplace" not in call.callee.name and len(arguments) == 1:
        return materialize(m, wanted, arguments[0])
    item = Object(wanted)
    m.construct(item, arguments)
    return item


def _push(m: Machine, container: Object, call: Call) -> Result | None:
    takes_position = call.callee.name == "emplace" and container.type.label not in _ADAPTERS
    if container.type.kind != Kind.SEQUENCE or takes_position:
        return _insert(m, container, call)
    item = _made(m, container, call, call.arguments)
    return put(m, container, 0 if call.callee.name.endswith("front") else len(items_of(container)), item)


def _insert(m: Machine, container: Object, call: Call) -> Result | None:
    name, arguments = call.callee.name, list(call.arguments)
    is_sequence = container.type.kind == Kind.SEQUENCE
    has_hint = len(arguments) > 1 and is_iterator(arguments[0]) and element_type(m, container).kind != Kind.ITERATOR
    has_hint = name == "emplace_hint" or (has_hint and name != "emplace" and not is_iterator(arguments[1]))
    before = load(m, arguments.pop(0)) if arguments and (is_sequence or has_hint) else None
    if name == "insert" and (len(arguments) != 1 or _is_list(arguments[0])):
        lose_order(container)
        return step_over(m, container, call)
    if not is_sequence:
        return _insert_keyed(m, container, call, arguments)
    items = items_of(container)
    following = settle(m, before) if isinstance(before, ContainerIterator) else None
    position = items.index(following) if following in items else len(items)
    item = put(m, container, position, _made(m, container, call, arguments))
    if not isinstance(before, ContainerIterator):
        _reorder(m, container, call._replace(arguments=()))
    return ContainerIterator(container, item)


def _insert_keyed(m: Machine, container: Object, call: Call, arguments: Sequence[Result]) -> Result:
    name, is_settled = call.callee.name, _is_multi(container)
    if name == "try_emplace" and arguments:
        # Whether the arguments are moved from depends on the key, so the run has to know.
        is_settled = any(isinstance(each, Expiring) and not each.fresh for each in arguments[1:])
        if (present := _find(m, container, arguments[0], assume=None if is_settled else False)) is not None:
            return _inserted(m, call, ContainerIterator(container, present), 0)
        arguments = [arguments[0], arguments[1] if len(arguments) == 2 else Braces(list(arguments[1:]))]
    item = _made(m, container, call, arguments)
    key = key_of(m, container, item)
    present = None if is_settled else _find(m, container, key, assume=False)
    if present is None:
        is_new = is_settled or not (GAP in items_of(container) or _may_match(m, container, key))
        put(m, container, sorted_position(m, container, item), item)
        return _inserted(m, call, ContainerIterator(container, item), 1 if is_new else Symbol(0, 1))
    if name == "insert_or_assign":
        m.assign(component(m, present, 1), Expiring(component(m, item, 1)))
    m.destroy(item)
    return _inserted(m, call, ContainerIterator(container, present), 0)


def _is_multi(container: Object) -> bool:
    return "multi" in container.type.label.lower()


def _is_list(argument: Result) -> bool:
    found = object_in(argument)
    return found is not None and found.type.is_built_in_array and isinstance(argument, Expiring)


def _inserted(m: Machine, call: Call, position: ContainerIterator, is_new: Value) -> Result:
    if call.result.kind == Kind.ITERATOR:
        return position
    pair = Object(m.program.compose(Kind.TUPLE, "std::pair", [_ITERATOR, BOOL]))
    m.construct(pair, [position, is_new])
    return m.temporary(pair)


def _may_match(m: Machine, container: Object, key: Result) -> list[Object]:
    value = load(m, key)
    return [item for item in container.parts() if compare(m, "==", load(m, key_of(m, container, item)), value) != 0]


def _find(m: Machine, container: Object, key: Result, *, assume: bool | None = None) -> Object | None:
    """The element with that key. Where the key may or may not be there, `assume` settles it, or else a guess."""
    items, wanted = items_of(container), token(m, key)
    known = [item for item in items if item is not GAP]
    for item in known:
        if token(m, key_of(m, container, item)) == wanted:
            return item
    value, maybe = load(m, key), _may_match(m, container, key)
    if not maybe and GAP not in items:
        return None
    if assume is None:
        is_there = m.constraints.results.setdefault(("has", container, wanted), Symbol(0, 1))
        name = f"`{written_name(container)}`" if written_name(container) else "the container"
        assume = decide(m, is_there, (f"the key is in {name}", f"the key is not in {name}"))
    if not assume:
        return None
    if (named := _element_around(key)) in maybe:
        return named
    if GAP not in items or (maybe and m.aliases):
        m.log.premises.append(m.suppose(PremiseKind.SHORTCUT, "the key is that of the last element", None))
        return maybe[-1]
    item = reveal(m, container, items.index(GAP))
    stored, given = key_of(m, container, item), object_in(key)
    if stored.type.kind in (Kind.SCALAR, Kind.POINTER, Kind.OPAQUE):
        stored.value = value
    elif given is not None and m.facts.members.can_share(stored.type.key) and stored.type.kind != Kind.RECORD:
        m.construct(stored, [given])
    elif given is not None and m.facts.members.can_share(stored.type.key):
        escape(m, given, writable=False)
    return item


def _element_around(key: Result) -> Object | None:
    """An object is usually filed under a key that it carries, such as its own id. Those that it lists are others'."""
    part = object_in(key)
    if part is not None and part.root.via is not None and part.is_element:
        return None
    part = part and (part.root.via or (part.root.adopted.holder if part.root.adopted else None) or part)
    while part is not None and not part.is_element:
        part = part.parent
    return part


def index(m: Machine, container: Object, key: Result, seen_as: Type) -> Object:
    if container.type.kind == Kind.MAP:
        item = _find(m, container, key, assume=GAP in items_of(container) or None)
        if item is None:
            item = Object(element_type(m, container))
            m.construct(item, [key, Braces([])])
            is_surely_new = isinstance(load(m, key), (int, str)) and not _may_match(m, container, key)
            if isinstance(null := component(m, item, 1).value, Null) and not is_surely_new:
                null.reason = Emptiness.ABSENT
            put(m, container, sorted_position(m, container, item), item)
        return refine(m, component(m, item, 1), seen_as)
    items, position = items_of(container), load(m, key)
    if isinstance(position, int) and 0 <= position < len(items) and GAP not in items[: position + 1]:
        return refine(m, items[position], seen_as)
    remembered = m.constraints.elements.get((container, position))
    if remembered is None or remembered not in items:
        if GAP not in items:
            # Any element could be meant, so nothing is certain about any of them from here on.
            escape(m, container)
        items = items_of(container)
        remembered = m.constraints.elements[container, position] = reveal(m, container, items.index(GAP) + 1)
    return refine(m, remembered, seen_as)


def _end_element(m: Machine, container: Object, name: str) -> Object:
    items = items_of(container)
    if not items:
        raise Stop(finished=False)
    if container.type.label == "priority_queue":
        escape(m, container, inert=True)
        items = items_of(container)
    if m.aliases and container.parts():
        items = container.parts()  # the run is about the elements that it knows
    if "back" in name or container.type.label == "stack":
        return items[-1] if items[-1] is not GAP else reveal(m, container, len(items))
    return items[0] if items[0] is not GAP else reveal(m, container, 0)


def _pop(m: Machine, container: Object, call: Call) -> Result:
    remove(m, container, _end_element(m, container, call.callee.name))
    return 0


def _clear(m: Machine, container: Object, _call: Call) -> Result:
    doomed, container.items, container.value = container.parts(), [], None
    for item in doomed:
        m.destroy(item)
    return 0


def _erase(m: Machine, container: Object, call: Call) -> Result | None:
    first = load(m, call.arguments[0])
    if not isinstance(first, ContainerIterator):
        if container.type.kind == Kind.SEQUENCE or call.result.kind == Kind.ITERATOR:
            return None
        if _is_multi(container):
            return None
        if (item := _find(m, container, call.arguments[0], assume=GAP in items_of(container) or None)) is not None:
            remove(m, container, item)
        return int(item is not None) if GAP not in items_of(container) else Symbol(0, 1)
    if len(call.arguments) == 1 and _may_be_unknown_first(m, first):
        remove(m, container, reveal(m, container, 0))
        return first
    last = load(m, call.arguments[1]) if len(call.arguments) > 1 else iterators.advance(m, first, 1)
    if not isinstance(last, ContainerIterator):
        return None
    start, end = settle(m, first), settle(m, last)
    items = items_of(container)
    if start in items:
        for item in items[items.index(start) : items.index(end) if end in items else len(items)]:
            if item is not GAP:
                remove(m, container, item)
    return last


def _may_be_unknown_first(m: Machine, position: ContainerIterator) -> bool:
    """Whether it is `begin()`, and an element that the run does not know may come before those that it does."""
    container = position.container
    items = items_of(container)
    may_lead = GAP in (items[:1] if container.type.kind == Kind.SEQUENCE else items)
    return not position.settled and position.element is None and may_lead and bool(container.parts()) and not m.aliases


def erase_if(m: Machine, container: Object, predicate: Result) -> None:
    settle(m, ContainerIterator(container, None, settled=False))
    for item in container.parts():
        at = m.at
        if decide(m, load(m, m.invoke(predicate, [item], BOOL)), MATCHING):
            m.at = at
            remove(m, container, item)


def _remove_matching(m: Machine, container: Object, call: Call) -> Result:
    if call.callee.name == "remove_if":
        erase_if(m, container, call.arguments[0])
        return Symbol()
    wanted = load(m, call.arguments[0])
    for item in [each for each in container.parts() if decide(m, compare(m, "==", load(m, each), wanted), MATCHING)]:
        remove(m, container, item)
    return Symbol()


def blur(m: Machine, container: Object) -> None:
    """After a change that is not modelled, any element may have gone, or may live on elsewhere."""
    escape(m, container)
    container.items = container.value = container.state = None


def _rearrange(m: Machine, container: Object, call: Call) -> Result:
    result = call_unknown(m, call.callee, container, call.arguments, call.result)
    for each in (container, *map(object_in, call.arguments)):
        if each is not None and each.type.kind in CONTAINERS:
            blur(m, each)
    return result


def _reorder(m: Machine, container: Object, call: Call) -> Result:
    lose_order(container)
    return step_over(m, container, call)


def begin(m: Machine, container: Object) -> ContainerIterator:
    if not is_in_order(container):
        blur(m, container)
    return ContainerIterator(container, None, settled=False)


def _resize(m: Machine, container: Object, call: Call) -> Result | None:
    items, count = items_of(container), load(m, call.arguments[0])
    if count == 0:
        return _clear(m, container, call)
    if not isinstance(count, int) or GAP in items or count > min(_MOST_ELEMENTS, m.budget.iterations):
        return _rearrange(m, container, call)
    for item in items[count:]:
        remove(m, container, item)
    while len(items) < count:
        put(m, container, len(items), _made(m, container, call, call.arguments[1:]))
    return 0


def _lookup(m: Machine, container: Object, call: Call) -> Result | None:
    if container.type.kind == Kind.SEQUENCE or not call.arguments:
        return None
    found = _find(m, container, call.arguments[0])
    if found is not None and call.callee.name == "count" and _is_multi(container):
        return Symbol(low=1)
    return ContainerIterator(container, found) if call.callee.name == "find" else int(found is not None)


def _at(m: Machine, container: Object, call: Call) -> Result:
    if container.type.kind != Kind.MAP:
        return index(m, container, call.arguments[0], call.result)
    found = _find(m, container, call.arguments[0], assume=True)
    if found is None:
        raise Thrown("")
    return refine(m, component(m, found, 1), call.result)


class Container(Replaceable):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("push_back emplace_back push_front emplace_front push emplace", _push),
        **named("insert try_emplace insert_or_assign emplace_hint", _insert),
        **named("pop_back pop_front pop", _pop),
        **named("front back top", lambda m, c, call: refine(m, _end_element(m, c, call.callee.name), call.result)),
        **named("begin cbegin", lambda m, container, _: begin(m, container)),
        **named("end cend", lambda _, container, __: ContainerIterator(container, None)),
        **named("find count contains", _lookup),
        **named("remove remove_if", _remove_matching),
        **named("reserve shrink_to_fit capacity max_size", lambda *_: Symbol()),
        **named("assign fill extract splice splice_after merge unique erase_after", _rearrange),
        **named(
            "rbegin rend lower_bound upper_bound equal_range data before_begin insert_after emplace_after", step_over
        ),
        **named("sort reverse rehash", _reorder),
        "size": lambda _, container, __: iterators.size(container),
        "empty": lambda m, container, _: compare(m, "==", iterators.size(container), 0),
        "at": _at,
        "erase": _erase,
        "clear": _clear,
        "resize": _resize,
        "swap": swap_contents,
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if len(arguments) == 1 else None
        wanted = element_type(m, target)
        if target.type.kind == Kind.ARRAY and not arguments:
            return
        target.items = []
        if source is not None and source.type.is_built_in_array and isinstance(arguments[0], Expiring):
            source.items = source.parts() if len(source.parts()) < _MOST_ELEMENTS else source.items  # a braced list
        if source is not None and source.type.kind in CONTAINERS and source.type.key != wanted.key:
            self._copy(
                m,
                target,
                source,
                moves=isinstance(arguments[0], Expiring)
                and source.type.kind == target.type.kind != Kind.ARRAY
                and source.type.name == target.type.name,
            )
        elif target.type.kind == Kind.ARRAY or all(_is_element(argument, wanted) for argument in arguments):
            for argument in arguments[:_MOST_ELEMENTS]:
                put(m, target, len(target.items), materialize(m, wanted, argument))
            if target.type.kind in (Kind.SET, Kind.MAP) and arguments[1:]:
                lose_order(target)
            if target.type.kind == Kind.ARRAY or len(arguments) > _MOST_ELEMENTS:
                target.items.append(GAP)
        else:
            target.items = None
            for argument in arguments:
                escape(m, argument)

    def forget(self, m: Machine, target: Object) -> None:
        blur(m, target)

    def index(self, m: Machine, target: Object, key: Result, seen_as: Type) -> Object:
        return index(m, target, key, seen_as)

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object | None:
        return index(m, target, 0, seen_as) if target.type.kind == Kind.ARRAY else None

    def _copy(self, m: Machine, target: Object, source: Object, *, moves: bool) -> None:
        target.state = source.state
        if target.type.kind in (Kind.SET, Kind.MAP) and source.type.key != target.type.key:
            lose_order(target)
        if moves:
            target.items, target.value, source.items, source.value = source.items, source.value, [], None
            for item in target.parts():
                item.parent = target
            return
        for item in list(items_of(source)):
            copy = GAP if item is GAP else materialize(m, element_type(m, target), item)
            items_of(target).append(copy)
            if copy is not GAP:
                copy.parent = target
        target.value = source.value


def _is_element(argument: Result, wanted: Type) -> bool:
    """Tells a braced list of elements from the arguments of another constructor."""
    found = object_in(argument)
    return isinstance(argument, Braces) or (found is not None and not found.is_value and found.type.kind == wanted.kind)
