"""Reaching objects through pointers and members, and giving new objects their place."""

from sptrlint.ir.types import ABSENT_CLASS, OWNERS, REFERENCES, SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.faults import Fault, FaultKind, Stop
from sptrlint.simulation.heap import (
    UNTYPED,
    Braces,
    Code,
    ContainerIterator,
    Emptiness,
    Expiring,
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
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import load

SCALAR = Type("scalar", Kind.SCALAR)
_REFERENCE = Type("&", Kind.REFERENCE, arguments=("",))
_CONVERTING = frozenset({Kind.UNIQUE, Kind.TUPLE, Kind.OPTIONAL})
_KNOWN_BEHIND_AUTO = frozenset({Kind.SHARED, Kind.UNIQUE, Kind.LIBRARY})  # what a model gives for an absent library
_RAW = frozenset({Kind.SCALAR, Kind.POINTER, Kind.OPAQUE})
_LINKS = frozenset({Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION})


def require_alive(m: Machine, used: Object) -> None:
    m.note_use()
    dead: Object | None = None
    part: Object | None = used
    while part is not None:
        if part.life == Life.DEAD and (part.ended is not None or dead is None):
            dead = part
        part = part.parent
    if dead is None:
        return
    death = dead.ended
    was_owned = (
        dead.adopted is not None
        or dead.type.kind == Kind.FRAME
        or (dead.via is not None and dead.via.type.kind in OWNERS)
        or dead.type.kind in OWNERS
    )
    if death is None or not was_owned or (death.thread is not m.thread and _may_have_been_joined(m)):
        raise Stop(finished=False)
    event = m.record(Act.OTHER, "{subject} is used through a pointer or reference that outlived it", subject=dead)
    m.fail(Fault(FaultKind.DANGLING, event, dead, death), "use after free")


def _may_have_been_joined(m: Machine) -> bool:
    """By code that was stepped over, in which case this thread is running too late."""
    started = m.thread.started
    if started is None or len(m.thread.acquired) > 1:
        return True
    return any(each.reaches_objects and each.thread is not m.thread for each in m.log.havocs_since(started))


def follow(m: Machine, value: Value, pointee: Type, holder: Object | None = None) -> Object:
    """The object that a pointer's value leads to. `holder` is the smart pointer that it came from, if any."""
    if isinstance(value, Symbol):
        if value.found_null is not None and (holder is not None or (value.via and value.via.type.kind in OWNERS)):
            value = value.found_null
        elif value.low == value.high == 0:
            raise Stop(finished=False)
        else:
            return _follow_unknown(m, value, pointee)
    if isinstance(value, Pointer):
        return refine(m, value.target, pointee)
    if isinstance(value, Null):
        _dereference_empty(m, value, holder)
    if value == 0:
        raise Stop(finished=False)
    if isinstance(value, Code):
        function = Object(SCALAR)
        function.value = value
        return function
    return m.unknown(pointee)


def _follow_unknown(m: Machine, value: Symbol, pointee: Type) -> Object:
    if value.target is None and value.via is not None and value.via.type.kind == Kind.POINTER:
        declared = m.argument_type(value.via.type)  # a call of an inherited method sees only the base
        is_derived = declared.kind == Kind.RECORD and (
            pointee.kind == Kind.SELF_BASE or m.classes.derives(declared, pointee)
        )
        pointee = declared if is_derived else pointee
    if value.target is None:
        value.target = m.alias(pointee)
    if value.target is None:
        value.target = m.unknown(pointee)
        value.target.via = value.via
    if 0 not in value.excluded and value.low <= 0:
        if value.locked is not None:
            value.locked.use = m.site()
        value.excluded += (0,)
    return refine(m, value.target, pointee)


def _dereference_empty(m: Machine, null: Null, holder: Object | None) -> None:
    cause = null.event
    pointer = holder or cause.holder
    if pointer is None or cause.thread is not m.thread or null.reason == Emptiness.ABSENT:
        raise Stop(finished=False)
    if any(index > cause.index for index in m.log.dead_ends) or _may_have_been_set(m, pointer, cause):
        raise Stop(finished=False)
    event = m.record(Act.OTHER, "{holder} is dereferenced", pointer)
    if null.reason == Emptiness.EXPIRED:
        m.fail(Fault(FaultKind.UNCHECKED_LOCK, event, cause.subject or pointer, cause), "null dereference")
    m.fail(Fault(FaultKind.EMPTY, event, pointer, cause, null.reason), "null dereference")


def _may_have_been_set(m: Machine, pointer: Object, emptied: Event) -> bool:
    """By a call that was stepped over, through a way to the pointer that the run does not know."""
    storage = pointer.root.storage
    if not pointer.escaped and storage not in (Storage.UNKNOWN, Storage.STATIC):
        return False
    return any(
        m.facts.effects.may_write(each.function, pointer.member.key)
        if each.function
        else each.reaches_objects or storage == Storage.STATIC
        for each in m.log.havocs_since(emptied)
    )


def refine(m: Machine, target: Object, seen_as: Type) -> Object:
    """Learns more about an unknown object's type from how the code sees it."""
    if target.exact or target.type is seen_as or seen_as.kind in UNTYPED:
        return target
    if target.is_untyped or target.type.key == "void":
        if seen_as.kind in SMART_POINTERS and target.block is None:
            target.value = None
        target.type = seen_as
    elif seen_as.kind == Kind.RECORD and seen_as.name != target.type.name and m.classes.derives(seen_as, target.type):
        target.type = seen_as
    return target


def whole_of(m: Machine, part: Object, seen_as: Type) -> Object:
    """A pointer to a member can be cast to a pointer to the object around it."""
    if part.parent is None or seen_as.kind != Kind.RECORD or part.is_untyped or m.classes.derives(part.type, seen_as):
        return part
    return next((each for each in part.enclosing() if m.classes.derives(each.type, seen_as)), part)


def reinterpreted(m: Machine, target: Object, seen_as: Type) -> Object:
    """Raw storage that is cast to a class holds an object that was placed there, and of which nothing is known."""
    is_raw = target.type.kind in _RAW or (target.type.kind == Kind.RECORD and seen_as.kind in SMART_POINTERS)
    if not is_raw or seen_as.kind in _RAW or seen_as.kind in UNTYPED or seen_as.kind == Kind.ARRAY:
        return target
    placed = m.constraints.results.setdefault(("placed in", target, seen_as.key), Symbol(target=m.unknown(seen_as)))
    return target_of(placed) or target


def member(m: Machine, whole: Object, key: str, declared: Type) -> Object:
    if whole.type.kind == Kind.TUPLE:
        return component(m, whole, int(key.endswith("second")), declared)
    if "::" not in key and (found := m.classes.field(whole.type, key)):
        key, declared = found[0].key, found[1]
    part = whole.fields.get(key)
    if part is None:
        part = whole.attach(key, Object(declared))
    return referent(m, refine(m, part, declared))


def component(m: Machine, whole: Object, index: int, declared: Type = UNKNOWN_TYPE) -> Object:
    """A part of a pair or tuple."""
    part = whole.fields.get(str(index))
    if part is None:
        part = whole.attach(str(index), Object(m.argument_type(whole.type, index)))
        part.key = ""
    return refine(m, referent(m, part), declared)


def referent(m: Machine, part: Object) -> Object:
    if part.type.kind not in REFERENCES:
        return part
    value = load(m, part)
    if isinstance(value, Symbol):
        value.excluded = (0,)
    return follow(m, value, m.argument_type(part.type))


def reference_to(target: Object) -> Object:
    reference = Object(_REFERENCE)
    reference.value = Pointer(target)
    return reference


def type_of(source: Result) -> Type:
    found = object_in(source)
    if found is not None:
        return found.type
    return UNKNOWN_TYPE if isinstance(source, (Symbol, Braces)) else SCALAR


def is_bound(wanted: Type, found: Object) -> bool:
    """Each library has its own name for the class of what `bind` returns."""
    return found.type.kind == Kind.BINDER and "bind" in wanted.name.lower()


def fits(m: Machine, wanted: Type, found: Object) -> bool:
    """Whether an object can serve as it is, with no conversion."""
    if wanted.kind in UNTYPED or found.is_untyped:
        return True
    if wanted.kind == Kind.RECORD == found.type.kind:
        return m.classes.derives(found.type, wanted) or not found.exact or not m.classes.is_whole(found.type)
    if wanted.kind == Kind.OPAQUE:
        return found.type.kind in (Kind.OPAQUE, Kind.RECORD) or is_bound(wanted, found)
    return wanted.kind == found.type.kind or (found.is_value and wanted.kind in (Kind.SCALAR, Kind.POINTER))


def materialize(m: Machine, wanted: Type, source: Result) -> Object:
    """A new object of the wanted type, made from `source`, that belongs nowhere yet."""
    if wanted.name == ABSENT_CLASS and (given := object_in(source)) and given.type.kind in _KNOWN_BEHIND_AUTO:
        wanted = given.type
    kind = wanted.kind
    if kind in (Kind.SCALAR, Kind.POINTER, Kind.ITERATOR):
        made = Object(wanted)
        made.value = value = load(m, source)
        if isinstance(value, Pointer) and kind == Kind.POINTER and value.target.type.kind == Kind.RECORD:
            made.value = Pointer(value.target, value.from_this)
        elif (array := object_in(source)) is not None and array.type.kind == Kind.ARRAY:
            made.value = Pointer(array)
        return made
    if kind in REFERENCES:
        return reference_to(bind(m, m.argument_type(wanted), source))
    if isinstance(source, Expiring) and source.fresh:
        found = source.object
        is_same = kind in UNTYPED or (found.type.kind == kind and found.type.name == wanted.name)
        converts_parts = kind in _CONVERTING and found.type.key != wanted.key and all(wanted.arguments)
        if is_same and not converts_parts and m.claim(found):
            if kind in SMART_POINTERS:
                found.type = wanted
            return found
    made = Object(type_of(source) if kind in UNTYPED else wanted)
    m.construct(made, source.items if isinstance(source, Braces) else [source])
    return made


def bind(m: Machine, wanted: Type, source: Result) -> Object:
    """What a reference binds to: the object itself, or a temporary converted from it."""
    found = object_in(source)
    if found is not None and fits(m, wanted, found):
        return refine(m, found, wanted)
    if found is not None and found.type.kind == Kind.REFERENCE_WRAPPER:
        return bind(m, wanted, follow(m, load(m, found), UNKNOWN_TYPE))
    if isinstance(source, Symbol) and wanted.kind not in (Kind.SCALAR, Kind.POINTER, *UNTYPED):
        return m.unknown(wanted)
    return m.temporary(materialize(m, wanted, source)).object


def note_store(m: Machine, part: Object) -> None:
    """Remembers that `part` has just become part of something, or has just been given a new value."""
    if part.is_value:
        if isinstance(part.value, Pointer) and part.type.kind == Kind.POINTER and part.parent is not None:
            part.stored = m.record(Act.LINK, "{holder} points at {subject}", part, part.value.target)
            m.log.stores.append(part)
        return
    if part.type.kind == Kind.WEAK and isinstance(part.value, Null) and part.value.reason == Emptiness.UNBORN:
        event = m.record(Act.OTHER, "{holder} keeps the empty result", part)
        event.outcome = "empty for good"
        m.log.faults.append(Fault(FaultKind.UNBORN_WEAK, part.value.event, part, last=event))
    elif part.block is not None:
        stored = part.stored
        if stored is None or stored.frame is not m.frame or stored.at >> 24 != m.at >> 24:
            part.stored = m.record(Act.STORE, "{subject} is stored in {holder}", part, part.block.target)
        m.log.stores.append(part)
    elif (part.fields or part.items) and (part.type.kind in _LINKS or any(each.block for each in part.subobjects())):
        kept = part.items[0] if part.type.kind == Kind.FUNCTION and part.items else part
        part.stored = m.record(Act.STORE, "{subject} is stored in {holder}", part, kept)
        m.log.stores.append(part)


def unwrapped(m: Machine, stored: Object) -> Object:
    return follow(m, load(m, stored), UNKNOWN_TYPE) if stored.type.kind == Kind.REFERENCE_WRAPPER else stored


def is_iterator(result: Result) -> bool:
    found = object_in(result)
    return isinstance(result if found is None else found.value, ContainerIterator)
