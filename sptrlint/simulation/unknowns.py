"""Fills in unknown objects when they are first used, and forgets what unknown code could have changed."""

from collections.abc import Hashable, Sequence

from sptrlint.facts.hierarchy import family_of
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import CONTAINERS, SMART_POINTERS, Kind, Type
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import (
    GAP,
    UNTYPED,
    Block,
    Braces,
    Code,
    ContainerIterator,
    Expiring,
    Form,
    Life,
    Null,
    Object,
    Pointer,
    Result,
    Storage,
    Symbol,
    Value,
    object_in,
    target_of,
)
from sptrlint.simulation.history import Act, Havoc
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import Ground, PremiseKind

_BOXES = frozenset({Kind.FUNCTION, Kind.OPTIONAL, Kind.VARIANT})
_CALLABLES = frozenset({Kind.CLOSURE, Kind.FUNCTION, Kind.BINDER})
_VALUES = frozenset({Kind.SCALAR, Kind.POINTER, Kind.ITERATOR})
_OBSERVERS = ("operator<", "operator>", "operator==", "operator!=", "format", "print", "distance", "count", "to_")
"""Library functions that keep no copy of what they are shown."""
_LIBRARY, _CONST, _NO_RETURN = Trait.LIBRARY.value, Trait.CONST.value, Trait.NO_RETURN.value
_VIRTUAL, _GIVES_OWNER = Trait.VIRTUAL.value, Trait.GIVES_OWNER.value


def load(m: Machine, result: Result) -> Value:
    """The value of a scalar or pointer. For anything else, a token that is equal for equal contents."""
    if isinstance(result, Expiring):
        result = result.object
    elif isinstance(result, Braces):
        return load(m, result.items[0]) if result.items else 0
    elif not isinstance(result, Object):
        return result
    if result.value is None:
        if result.type.kind in SMART_POINTERS:
            return _fill_in_pointer(m, result)
        result.value = _symbol(result.type, result)
    return result.value


def _symbol(of: Type, via: Object | None = None) -> Symbol:
    if of.key == "bool":
        return Symbol(0, 1, via=via)
    return Symbol(0, via=via) if of.kind == Kind.SCALAR and of.key.startswith("unsigned") else Symbol(via=via)


def _fill_in_pointer(m: Machine, pointer: Object) -> Value:
    pointee, kind = m.argument_type(pointer.type), pointer.type.kind
    if kind != Kind.UNIQUE and (known := m.alias(pointee)) and known.owners and pointer.root is not known:
        pointer.block, pointer.value = known.owners[0], Pointer(known)
        pointer.block.use += kind == Kind.SHARED
        pointer.block.weak += kind == Kind.WEAK
        return pointer.value
    target = (m.aim.owns_this and _entry_object_under(m, pointer)) or m.unknown(pointee)
    target.via = pointer
    block = Block(Form.UNIQUE if kind == Kind.UNIQUE else Form.POINTER, target, pointee, family_of(pointer.type))
    block.foreign, block.array = kind != Kind.UNIQUE, deletes_array(m, pointer.type)
    block.deleter = custom_deleter(m, pointer)
    block.weak += kind == Kind.WEAK
    target.owners = (block,)
    pointer.block, pointer.value = block, Symbol(target=target, via=pointer)
    return pointer.value


def _entry_object_under(m: Machine, pointer: Object) -> Object | None:
    """An object that calls back into its owner. A container has many, so it must have been told which one is meant."""
    this, member = next((each.this for each in m.frame.stack() if each.depth == 0), None), pointer.member
    if this is None or this.owners or this.life != Life.ALIVE or member.key not in m.aim.members:
        return None
    way = member.root
    while way.via is not None and way is not this:
        way = way.via.root
    if pointer.type.kind != Kind.UNIQUE or way is not this or (member is not pointer and not this.lent):
        return None
    ground = Ground("the object leads to the holder of that member", m.facts.members.declaration(member.key))
    m.log.premises.append(m.suppose(PremiseKind.OWNED, f"`{member.name}` owns {{subject}}", this, ground))
    return this


def custom_deleter(m: Machine, pointer: Object) -> Object | None:
    if pointer.deleter is None and pointer.type.kind == Kind.UNIQUE and len(pointer.type.arguments) > 1:
        deleter = m.argument_type(pointer.type, 1)
        if not is_plain_deleter(m, deleter):
            pointer.deleter = Object(deleter)
    return pointer.deleter


def is_plain_deleter(m: Machine, deleter: Type) -> bool:
    """A project's own specialization of one is not."""
    return deleter.kind != Kind.RECORD and deleter.name in m.libraries.plain_deleters


def deletes_array(m: Machine, pointer: Type) -> bool:
    deleter = m.argument_type(pointer, 1)
    chooser = deleter if is_plain_deleter(m, deleter) and deleter.arguments else pointer
    return m.argument_type(chooser).is_built_in_array or pointer.name.endswith("_array")


def as_object(m: Machine, result: Result, expected: Type) -> Object:
    found = object_in(result)
    if found is None:
        found = Object(expected)
        found.value = None if isinstance(result, Braces) else load(m, result)
    return found


def anything(m: Machine, result_type: Type) -> Result:
    """An unknown result. Whether a call gives a temporary or a reference is not known, so nothing destroys it."""
    if result_type.kind in _VALUES or result_type.kind in UNTYPED:
        return Symbol()
    return m.unknown(result_type)


def token(m: Machine, result: Result) -> Hashable:
    found = object_in(result)
    if found is not None and found.type.kind == Kind.RECORD:
        return found
    value = load(m, result)
    return target_of(value) or value


def call_unknown(
    m: Machine,
    callee: Callee,
    receiver: Object | None,
    arguments: Sequence[Result],
    result: Type,
    definition: Function | None = None,
) -> Result:
    """Steps over a call. It costs only what it can reach, and nothing if it comes near no smart pointer."""
    if callee.traits & _NO_RETURN:
        raise Stop(finished=True)
    inert = definition is not None and not m.facts.effects.is_near_ownership(definition)
    in_library = bool(callee.traits & _LIBRARY)
    is_standard = in_library and callee.scope.startswith(("std", "__gnu_cxx", "fmt"))
    key = (callee.name, receiver and token(m, receiver), *(token(m, argument) for argument in arguments))
    only_looks = is_standard and callee.name.startswith(_OBSERVERS)
    for index, argument in enumerate(arguments):
        writable = callee.passing[index : index + 1] != "r"
        found = object_in(argument)
        if not only_looks or (found is not None and (writable or found.type.kind in _CALLABLES)):
            escape(m, argument, writable=writable, inert=inert)
        if callee.passing[index : index + 1] == "o":
            _overwrite(m, argument)
    if receiver is not None and receiver.type.kind == Kind.OPAQUE and is_standard:
        receiver.value = receiver.value if callee.traits & _CONST else None
    elif receiver is not None:
        escape(m, receiver, writable=not callee.traits & _CONST, inert=inert, taken=False)
    effects = m.facts.effects
    may_not_return = effects.may_not_return(definition) if definition else effects.is_unseen_exit(callee)
    is_foreign = not is_standard and not (in_library and not callee.scope)
    if is_foreign or may_not_return:
        is_handed_object = receiver is not None or any(_is_object(m, argument) for argument in arguments)
        reaches = is_foreign and not inert and (is_handed_object or bool(definition) or bool(callee.traits & _VIRTUAL))
        m.log.havocs.append(Havoc(len(m.log.events), m.thread, definition, reaches, may_not_return))
    if is_foreign and not inert:
        m.record(Act.UNKNOWN, f"steps over {callee.name or 'a call'}(), which is not followed")
    if m.throws(f"{callee.name or 'the call'}()"):
        raise Thrown("")
    if result.kind == Kind.SCALAR or (result.kind in _VALUES and callee.traits & _CONST) or result.kind in UNTYPED:
        # Two calls that look alike may differ, but a path that needs them to is more often an impossible one.
        if isinstance(earlier := m.constraints.results.get(key), Symbol):
            earlier.is_repeated = True
        return m.constraints.results.setdefault(key, _symbol(result))
    if result.kind == Kind.UNIQUE and callee.traits & _GIVES_OWNER:
        given = m.unknown(result)
        given.storage = Storage.STACK
        return m.temporary(given)
    return anything(m, result)


def _is_object(m: Machine, argument: Result) -> bool:
    """Numbers and text lead nowhere."""
    found = object_in(argument)
    if found is None or found.is_value:
        return (found is not None and found.type.kind == Kind.POINTER) or target_of(load(m, argument)) is not None
    return not (found.type.kind == Kind.OPAQUE and found.type.name.startswith("std::"))


def _overwrite(m: Machine, argument: Result) -> None:
    """An out-parameter gets another pointer, whatever it held."""
    for place in (target_of(load(m, argument)), object_in(argument)):
        if place is not None and place.type.kind == Kind.POINTER:
            place.value = None
            return


def escape(m: Machine, result: Result, *, writable: bool = True, inert: bool = False, taken: bool = True) -> None:
    """Lets unknown code see `result` and all that it leads to. That code may move out of what it has `taken`."""
    if isinstance(result, Braces):
        for item in result.items:
            escape(m, item, inert=inert)
        return
    start = object_in(result)
    if start is None or start.is_value:
        value = load(m, result)
        if (
            start is not None
            and writable
            and not isinstance(value, (ContainerIterator, Code))
            and target_of(value) is None
        ):
            start.value = None
        start = value.container if isinstance(value, ContainerIterator) else target_of(value)
        if isinstance(value, Symbol):
            value.locked = None
        if start is None:
            return
        start.is_published = True
    pending, seen = [(start, writable, taken)], set()
    while pending:
        each, writable, taken = pending.pop()
        if each in seen:
            continue
        seen.add(each)
        each.escaped = True
        if writable:
            _forget(each, inert)
        if not inert:
            _share_with_unknown(m, each, taken and writable)
        if each.fields or each.items:
            pending += [(part, writable, taken) for part in each.parts()]
        if (target := target_of(each.value)) is not None:
            target.is_published = True
            pending.append((target, True, False))
    m.steps += len(seen) // 4


def _share_with_unknown(m: Machine, seen: Object, may_move_out: bool) -> None:
    """Nothing can take a share once the count is zero."""
    if seen.self_block is not None and seen.self_block.use:
        seen.self_block.foreign = True
    if seen.type.kind not in SMART_POINTERS:
        return
    seen.spent = True
    if isinstance(seen.value, Symbol):
        seen.value.locked = None
    if seen.block is not None and seen.block.use and (may_move_out or seen.block.form != Form.UNIQUE):
        seen.block.foreign = True
        if seen.block.form == Form.UNIQUE:
            m.log.pending_faults = [fault for fault in m.log.pending_faults if seen.block not in fault.blocks]


def _forget(changed: Object, inert: bool) -> None:
    """What is there stays, so that links are still seen; but what was empty may no longer be."""
    kind, value = changed.type.kind, changed.value
    if kind in SMART_POINTERS:
        if not inert and (isinstance(value, Null) or (isinstance(value, Symbol) and value.found_null)):
            changed.value = changed.block = None
    elif not isinstance(value, (Pointer, Code)) and target_of(value) is None:
        changed.value = None
        if isinstance(value, int):
            changed.last_known = value
    if kind in CONTAINERS and changed.items is not None:
        items = changed.items
        changed.items = [
            *([] if items[:1] == [GAP] else [GAP]),
            *items,
            *([GAP] if items and items[-1] is not GAP else []),
        ]
    elif kind in _BOXES and not changed.items:
        changed.items = None
