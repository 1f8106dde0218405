"""Sequences, sets and maps."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.types import CONTAINERS, Kind, Type
from sptrlint.simulation import iterators, threads
from sptrlint.simulation.conditions import BOOL, compare, decide
from sptrlint.simulation.faults import Stop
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
    object_in,
)
from sptrlint.simulation.iterators import element_type, items_of, reveal, settle
from sptrlint.simulation.lvalues import component, is_iterator, materialize, note_store, refine
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Replaceable, named, swap_contents
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.unknowns import call_unknown, escape, load, token

_ITERATOR = Type("iterator", Kind.ITERATOR)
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


def _made(m: Machine, container: Object, call: Call, arguments: Sequence[Result]) -> Object:
    wanted = element_type(m, container)
    if "emplace" not in call.callee.name and len(arguments) == 1:
        return materialize(m, wanted, arguments[0])
    item = Object(wanted)
    m.construct(item, arguments)
    return item


def _push(m: Machine, container: Object, call: Call) -> Result | None:
    if container.type.kind != Kind.SEQUENCE or (call.arguments and is_iterator(call.arguments[0])):
        return _insert(m, container, call)
    item = _made(m, container, call, call.arguments)
    return put(m, container, 0 if call.callee.name.endswith("front") else len(items_of(container)), item)


def _insert(m: Machine, container: Object, call: Call) -> Result | None:
    arguments = list(call.arguments)
    position = len(items_of(container))
    if container.type.kind == Kind.SEQUENCE or call.callee.name == "emplace_hint":
        before = load(m, arguments.pop(0)) if arguments else 0
        if isinstance(before, ContainerIterator) and (following := settle(m, before)) in items_of(container):
            position = items_of(container).index(following)
    if call.callee.name == "insert" and (len(arguments) != 1 or _is_list(arguments[0])):
        return None
    if container.type.kind == Kind.SEQUENCE:
        return ContainerIterator(container, put(m, container, position, _made(m, container, call, arguments)))
    if call.callee.name == "try_emplace" and arguments:
        if (present := _find(m, container, arguments[0], assume=False)) is not None:
            return _inserted(m, call, ContainerIterator(container, present), 0)
        arguments = [arguments[0], arguments[1] if len(arguments) == 2 else Braces(arguments[1:])]
    item = _made(m, container, call, arguments)
    is_multi = "multi" in container.type.name
    present = None if is_multi else _find(m, container, _key(m, container, item), assume=False)
    if present is None:
        return _inserted(
            m, call, ContainerIterator(container, put(m, container, _sorted_position(m, container, item), item)), 1
        )
    if call.callee.name == "insert_or_assign":
        m.assign(component(m, present, 1), Expiring(component(m, item, 1)))
    m.destroy(item)
    return _inserted(m, call, ContainerIterator(container, present), 0)


def _is_list(argument: Result) -> bool:
    found = object_in(argument)
    return found is not None and found.type.is_built_in_array and isinstance(argument, Expiring)


def _sorted_position(m: Machine, container: Object, item: Object) -> int:
    items, key = items_of(container), load(m, _key(m, container, item))
    for position, other in enumerate(items):
        rival = None if other is GAP else load(m, _key(m, container, other))
        if isinstance(key, int) and isinstance(rival, int) and rival > key:
            return position
    return len(items)


def _inserted(m: Machine, call: Call, position: ContainerIterator, is_new: int) -> Result:
    if call.result.kind == Kind.ITERATOR:
        return position
    certain = is_new == 0 or GAP not in items_of(position.container)
    pair = Object(m.program.compose(Kind.TUPLE, "std::pair", [_ITERATOR, BOOL]))
    m.construct(pair, [position, is_new if certain else Symbol(0, 1)])
    return m.temporary(pair)


def _key(m: Machine, container: Object, item: Object) -> Object:
    return component(m, item, 0) if container.type.kind == Kind.MAP else item


def _find(m: Machine, container: Object, key: Result, *, assume: bool | None = None) -> Object | None:
    """The element with that key. Where the key may or may not be there, `assume` settles it, or else a guess."""
    items, wanted = items_of(container), token(m, key)
    known = [item for item in items if item is not GAP]
    for item in known:
        if token(m, _key(m, container, item)) == wanted:
            return item
    value = load(m, key)
    maybe = [item for item in known if compare(m, "==", load(m, _key(m, container, item)), value) != 0]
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
    stored, given = _key(m, container, item), object_in(key)
    if stored.type.kind in (Kind.SCALAR, Kind.POINTER, Kind.OPAQUE):
        stored.value = value
    elif given is not None and m.facts.members.can_share(stored.type.key) and stored.type.kind != Kind.RECORD:
        m.construct(stored, [given])
    elif given is not None and m.facts.members.can_share(stored.type.key):
        escape(m, given, writable=False)
    return item


def _element_around(key: Result) -> Object | None:
    """An object is usually filed under a key that it carries, such as its own id."""
    part = object_in(key)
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
            if isinstance(null := component(m, item, 1).value, Null) and not isinstance(load(m, key), (int, str)):
                null.reason = Emptiness.ABSENT
            put(m, container, _sorted_position(m, container, item), item)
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
        if (item := _find(m, container, call.arguments[0], assume=GAP in items_of(container) or None)) is not None:
            remove(m, container, item)
        return int(item is not None) if GAP not in items_of(container) else Symbol(0, 1)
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
    container.items = container.value = None


def _rearrange(m: Machine, container: Object, call: Call) -> Result:
    result = call_unknown(m, call.callee, container, call.arguments, call.result)
    for each in (container, *map(object_in, call.arguments)):
        if each is not None and each.type.kind in CONTAINERS:
            blur(m, each)
    return result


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
    return ContainerIterator(container, found) if call.callee.name == "find" else int(found is not None)


def _at(m: Machine, container: Object, call: Call) -> Result:
    if container.type.kind != Kind.MAP:
        return index(m, container, call.arguments[0], call.result)
    found = _find(m, container, call.arguments[0], assume=True)
    if found is None:
        raise Stop(finished=True)
    return refine(m, component(m, found, 1), call.result)


class Container(Replaceable):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("push_back emplace_back push_front emplace_front push emplace", _push),
        **named("insert try_emplace insert_or_assign emplace_hint", _insert),
        **named("pop_back pop_front pop", _pop),
        **named("front back top", lambda m, c, call: refine(m, _end_element(m, c, call.callee.name), call.result)),
        **named("begin cbegin", lambda _, container, __: ContainerIterator(container, None, settled=False)),
        **named("end cend", lambda _, container, __: ContainerIterator(container, None)),
        **named("find count contains", _lookup),
        **named("remove remove_if", _remove_matching),
        **named("reserve shrink_to_fit capacity max_size", lambda *_: Symbol()),
        **named("assign fill extract splice splice_after merge unique erase_after", _rearrange),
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
            if target.type.kind == Kind.ARRAY or len(arguments) > _MOST_ELEMENTS:
                target.items.append(GAP)
        else:
            target.items = None
            for argument in arguments:
                escape(m, argument)

    def index(self, m: Machine, target: Object, key: Result, seen_as: Type) -> Object:
        return index(m, target, key, seen_as)

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object | None:
        return index(m, target, 0, seen_as) if target.type.kind == Kind.ARRAY else None

    def _copy(self, m: Machine, target: Object, source: Object, *, moves: bool) -> None:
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
