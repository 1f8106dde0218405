"""`shared_ptr`, `weak_ptr` and `unique_ptr`."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.facts.hierarchy import family_of
from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import REFERENCES, SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import ownership
from sptrlint.simulation.conditions import compare, note_tested
from sptrlint.simulation.enabling import enable_self, own_block
from sptrlint.simulation.faults import Fault, FaultKind, Reason, Thrown
from sptrlint.simulation.heap import (
    UNTYPED,
    Block,
    Braces,
    Emptiness,
    Expiring,
    Form,
    Life,
    Locking,
    Null,
    Object,
    Pointer,
    Result,
    Symbol,
    Value,
    object_in,
    target_of,
)
from sptrlint.simulation.history import Act, Operation
from sptrlint.simulation.intrusion import join_owners
from sptrlint.simulation.lvalues import follow, materialize, note_store, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, named
from sptrlint.simulation.threads import touch
from sptrlint.simulation.unknowns import custom_deleter, escape, is_plain_deleter, load

_BAD_WEAK_PTR = "std::bad_weak_ptr"
_CATCHES_BAD_WEAK_PTR = ("", _BAD_WEAK_PTR, "boost::bad_weak_ptr", "std::exception")


def contents(
    m: Machine, pointer: Object, operation: Operation, incoming: Value | None = None, *, hands_on: bool = False
) -> tuple[Value, Block | None]:
    """A pointer's two words. One that has been found null is empty from then on."""
    require_alive(m, pointer)
    touch(m, pointer, operation, incoming, hands_on=hands_on)
    pointer.spent = pointer.spent or operation not in ("read", "get")
    value = load(m, pointer)
    return value, None if isinstance(value, Symbol) and value.found_null else pointer.block


def dereference(m: Machine, pointer: Object, pointee: Type) -> Object:
    value, block = contents(m, pointer, "read")
    target = follow(m, value, m.argument_type(pointer.type) if pointee.kind in UNTYPED else pointee, pointer)
    if block is not None and block.born is not None and m.frame.depth < block.born.frame.depth:
        block.watched = None  # the maker's caller has a use for it
    if target.is_value or block is None or block.target is not target:
        require_alive(m, target)
    return target


def take(m: Machine, target: Object, source: Object) -> None:
    value, block = contents(m, source, "reset", hands_on=True)
    deleter = custom_deleter(m, source)  # a shared_ptr has none of its own: it stays with the block
    target.value, target.block, target.deleter = value, block, deleter if target.type.kind == Kind.UNIQUE else None
    if block is not None:
        m.record(Act.UNLINK, "", source, block.target)
        target.stored = m.record(Act.LINK, "{subject} moves into {holder}", target, block.target, None, block.use)
        if block.form == Form.UNIQUE:
            _convert_unique(m, target, block)
    source.deleter = source.deleter and _moved_from(source.deleter)
    ownership.empty(m, source, Emptiness.MOVED)


def _moved_from(deleter: Object) -> Object:
    """It keeps its numbers and raw pointers, and whatever else it had is unknown."""
    left = Object(deleter.type)
    left.value, left.code = deleter.value, None if deleter.fields else deleter.code
    for key, part in deleter.fields.items():
        if part.is_value:
            left.attach(key, Object(part.type)).value = part.value
    return left


def _convert_unique(m: Machine, target: Object, block: Block) -> None:
    assert target.stored is not None
    pointee = m.argument_type(target.type)
    if target.type.kind == Kind.SHARED:
        block.form, block.family = Form.DELETER, family_of(target.type)
        block.foreign = block.born is None or block.foreign
        enable_self(m, block)
    elif pointee.kind == Kind.RECORD and pointee.name != block.deletes_as.name:
        block.deletes_as = pointee
        m.log.pending_faults = [
            f for f in m.log.pending_faults if not (f.kind == FaultKind.SLICED and block in f.blocks)
        ]
        ownership.vet_slicing(m, block, target.stored)


def _new_deleter(m: Machine, pointer: Object) -> Object | None:
    """One that is not given is value-initialized."""
    deleter = custom_deleter(m, pointer)
    if deleter is not None and (found := m.classes.of(deleter.type)):
        m.construct(deleter, ())
        for field in found.record.fields if not deleter.escaped else ():
            declared = m.program.type(field.type, found.bindings)
            if field.key not in deleter.fields and declared.kind in (Kind.SCALAR, Kind.POINTER):
                deleter.attach(field.key, Object(declared)).value = 0
    return deleter


def _from_raw(m: Machine, target: Object, raw: Result, deleter: Result | None) -> None:
    value = load(m, raw)
    if target.type.kind == Kind.UNIQUE and m.argument_type(target.type, 1).kind in REFERENCES:
        target.deleter = m.unknown(UNKNOWN_TYPE)
    elif deleter is not None and not is_plain_deleter(m, given := type_of(deleter)):
        target.deleter = materialize(m, given, deleter)
    elif (
        deleter is not None and m.argument_type(type_of(deleter)).kind == Kind.ARRAY and target.type.kind == Kind.SHARED
    ):
        target.type = m.program.compose(Kind.SHARED, target.type.name, [m.argument_type(type_of(deleter))])
    chosen = target.deleter or _new_deleter(m, target)
    if target.type.kind != Kind.UNIQUE:
        target.deleter = None
    if compare(m, "==", value, 0) == 1:
        target.block = None
        reason = Emptiness.NEVER_SET if isinstance(value, int) else Emptiness.ABSENT
        target.value = (
            value if isinstance(value, Null) else Null(reason, m.record(Act.OTHER, "{holder} is null", target))
        )
        if target.type.kind == Kind.SHARED and (deleter is not None or not isinstance(value, int)):
            ownership.own_null(m, target, chosen)
        return
    if isinstance(value, Symbol) and value.target is None:
        value.target = m.unknown(m.argument_type(target.type))
    if (adopted := target_of(value)) is not None:
        ownership.adopt(m, target, value, adopted, chosen)


def _alive(stored: Value, block: Block) -> Value:
    return stored if isinstance(stored, Null) else Pointer(target_of(stored) or block.target)


def _from_weak(m: Machine, target: Object, weak: Object) -> None:
    value, block = contents(m, weak, "lock")
    if block is not None:
        block.watched = None
    if block is not None and (block.foreign or block.use > 0):
        if block.foreign and m.throws("the shared_ptr made from a weak_ptr"):
            raise Thrown(_BAD_WEAK_PTR)
        ownership.share(m, target, _alive(value, block), block)
        return
    if block is None or any(caught in _CATCHES_BAD_WEAK_PTR for caught, _ in m.thread.catching):
        raise Thrown(_BAD_WEAK_PTR)
    event = m.record(Act.OTHER, "a shared_ptr is made from {holder}, which has expired", weak, block.target)
    m.fail(Fault(FaultKind.DEAD_WEAK, event, block.target, block.target.ended), "throws bad_weak_ptr")


def _replace(m: Machine, target: Object, replacement: Object, operation: Operation) -> None:
    """Gives `target` the words of `replacement`, and only then lets go of what it held."""
    _, old = contents(m, target, operation, replacement.value)
    target.value, target.block = replacement.value, replacement.block
    old_deleter, target.deleter = target.deleter, replacement.deleter or target.deleter
    target.stored = stored = replacement.stored
    if stored is not None and stored.holder is replacement and stored.frame is m.frame:
        stored.holder = target
    elif target.block is not None:
        m.record(Act.UNLINK, "", replacement, target.block.target)
        target.stored = m.record(
            Act.LINK, "{holder} now holds {subject}", target, target.block.target, None, target.block.use
        )
    if isinstance(target.value, Null):
        made = target.value.event
        if target.value.reason == Emptiness.NEVER_SET and made.holder is replacement and made.frame is m.frame:
            ownership.empty(m, target, Emptiness.RESET)
    note_store(m, target)
    ownership.drop(m, target, old)
    if old_deleter is not None and old_deleter is not target.deleter and old_deleter.exact:
        m.destroy(old_deleter)


def _reset(m: Machine, target: Object, call: Call) -> Result:
    replacement = Object(target.type)
    replacement.deleter = custom_deleter(m, target)
    m.construct(replacement, call.arguments)
    _replace(m, target, replacement, "assign" if replacement.block else "reset")
    return 0


def _get(m: Machine, pointer: Object, _call: Call) -> Result:
    value, _ = contents(m, pointer, "get")
    if isinstance(value, Symbol) and value.target is not None and 0 in value.excluded:
        return Pointer(value.target)
    return value


def _release(m: Machine, pointer: Object, _call: Call) -> Result:
    value, block = contents(m, pointer, "reset")
    if block is not None:
        target = block.target
        target.owners = tuple(owner for owner in target.owners if owner is not block)
        m.log.pending_faults = [fault for fault in m.log.pending_faults if block not in fault.blocks]
        event = m.record(Act.UNLINK, "{holder} releases {subject} without deleting it", pointer, target, 1, 0)
        # `if (cache.insert(p.get())) p.release();` hands the object over first, and lets go afterwards.
        if not block.foreign and not target.lent:
            m.log.releases.append((event, value))
    ownership.empty(m, pointer, Emptiness.RELEASED)
    return value


def _swap(m: Machine, pointer: Object, call: Call) -> Result | None:
    other = object_in(call.arguments[0])
    if other is None or other.type.kind != pointer.type.kind:
        return None
    first, second = (contents(m, each, "assign", hands_on=True) for each in (pointer, other))
    pointer.deleter, other.deleter = other.deleter, pointer.deleter
    for each, (_, old), (value, block) in ((pointer, first, second), (other, second, first)):
        each.value, each.block = value, block
        if old is not None:
            m.record(Act.UNLINK, "", each, old.target)
        if block is not None:
            each.stored = m.record(Act.LINK, "a swap gives {subject} to {holder}", each, block.target, None, block.use)
            note_store(m, each)
    return 0


def _use_count(m: Machine, pointer: Object, call: Call) -> Result:
    value, block = contents(m, pointer, "get")
    pointer.spent = True
    note_tested(m, value)
    count: Value = 0 if block is None else Symbol(low=0) if block.foreign else block.use
    if block is not None:
        block.watched = None
        if isinstance(count, Symbol) and _held_in_sight(block):
            count.low = 1
            for locking in m.log.lockings:  # while its result is held, this asks whether that lock() succeeded
                note_tested(m, locking.result if locking.block is block else 0)
        elif isinstance(count, Symbol) and pointer.type.kind == Kind.WEAK:
            block.tested = m.record(Act.OTHER, "{holder} is asked whether it has expired", pointer, block.target)
    return count if call.callee.name == "use_count" else compare(m, "==", count, int(call.callee.name == "unique"))


def _held_in_sight(block: Block) -> bool:
    """An unknown weak pointer's block starts with one owner, who may be gone; any other owner is certain."""
    via = block.target.via
    return block.use > (via is not None and via.type.kind == Kind.WEAK and block.born is None)


def _lock(m: Machine, weak: Object, _call: Call) -> Result:
    value, block = contents(m, weak, "lock")
    locked = Object(m.program.compose(Kind.SHARED, f"{family_of(weak.type)}::shared_ptr", [m.argument_type(weak.type)]))
    if block is None:
        ownership.empty(m, locked, Emptiness.ABSENT, "lock() gives null, because the weak_ptr is empty")
        return m.temporary(locked)
    is_open = block.born is None and not block.is_asserted and not _held_in_sight(block) and block.use > 0
    block.watched, result = None, Symbol(target=target_of(value) or block.target)
    if is_open and m.log.expiry == len(m.log.lockings):
        ownership.suppose_expired(m, block)
    has_expired = block.use == 0 and not block.foreign
    text = "lock() on {holder} gives null, because it has expired" if has_expired else "lock() is called on {holder}"
    event = m.record(Act.OTHER, text if has_expired or is_open else "", weak, block.target)
    if is_open:
        handler = next((at for caught, at in m.thread.catching if caught.endswith("::bad_weak_ptr")), None)
        is_guarded = any(each.mutex and each.taken_in is m.frame for each in m.thread.locks)
        result.locked = Locking(event, block, result, handler=handler, is_guarded=is_guarded)
        m.log.lockings.append(result.locked)
    if has_expired:
        locked.value = Null(Emptiness.EXPIRED, event)
    else:
        is_sure = block.is_asserted or _held_in_sight(block)
        ownership.share(m, locked, _alive(value, block) if is_sure else result, block)
    return m.temporary(locked)


class SmartPointer(Model):
    is_intrusive: ClassVar[bool] = False
    counting_bases: ClassVar[tuple[str, ...]] = ()  # those that keep an intrusive pointer's count
    methods: ClassVar[Mapping[str, MethodModel]] = {
        "reset": _reset,
        **named("get operator->", _get),
        "release": _release,
        "swap": _swap,
        "lock": _lock,
        **named("use_count expired unique", _use_count),
        "get_deleter": lambda m, pointer, call: custom_deleter(m, pointer) or m.unknown(call.result),
        "owner_before": lambda m, _, call: m.unknown(call.result),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if not arguments:
            ownership.empty(m, target, Emptiness.NEVER_SET, "{holder} starts out empty")
            target.deleter = target.deleter or _new_deleter(m, target)
        elif source is None or source.is_value:
            if isinstance(arguments[0], Braces) or target.type.kind == Kind.WEAK:
                escape(m, arguments[0])
            elif self.is_intrusive or target.type.name in m.program.vocabulary.intrusive_pointers:
                join_owners(m, target, load(m, arguments[0]), self.counting_bases if len(arguments) == 1 else ())
                if len(arguments) > 1 and target.block is not None:
                    target.block.foreign = True  # it may take over a count instead of adding one
            elif isinstance(arguments[0], Symbol) and arguments[0].target is None and len(arguments) == 1:
                pass  # may be a smart pointer whose type did not compile
            else:
                _from_raw(m, target, arguments[0], arguments[1] if len(arguments) > 1 else None)
        elif source.type.kind == Kind.ATOMIC:
            return
        elif source.type.kind not in SMART_POINTERS:
            escape(m, source)
        elif len(arguments) > 1:
            self._alias(m, target, arguments[0], source, load(m, arguments[1]))
        elif source.type.kind == Kind.WEAK and target.type.kind == Kind.SHARED:
            _from_weak(m, target, source)
        elif source.type.kind == Kind.UNIQUE or (
            isinstance(arguments[0], Expiring) and source.type.kind == target.type.kind
        ):
            take(m, target, source)
        else:
            ownership.share(m, target, *contents(m, source, "copy"))

    def forget(self, m: Machine, target: Object) -> None:
        if target.block is not None:
            target.block.foreign = True
        target.value = target.block = None

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object:
        return dereference(m, target, seen_as)

    def _alias(self, m: Machine, target: Object, given: Result, source: Object, stored: Value) -> None:
        if isinstance(given, Expiring) and given.fresh:
            take(m, target, source)
            target.value = stored
        else:
            ownership.share(m, target, stored, contents(m, source, "copy")[1])
        if isinstance(stored, int):
            target.value = Null(Emptiness.ABSENT, m.record(Act.OTHER, ""))

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        if isinstance(source, int):
            _reset(m, target, Call(Callee("reset"), (), UNKNOWN_TYPE))  # which keeps the deleter
        elif object_in(source) is not target:
            replacement = materialize(m, target.type, source)
            _replace(m, target, replacement, "reset" if isinstance(replacement.value, Null) else "assign")

    def destroy(self, m: Machine, target: Object) -> None:
        target.life = Life.DYING
        value = target.value
        is_null = isinstance(value, Symbol) and value.found_null is not None
        target.ended = m.record(Act.OTHER, "{holder} is destroyed" if target.parent else "", target)
        if not is_null:
            ownership.drop(m, target, target.block)
        elif target.block is not None and target.type.kind == Kind.SHARED:
            target.block.use -= 1  # the share that it seemed to have, until it was tested
        if target.deleter is not None and target.type.kind == Kind.UNIQUE and target.deleter.exact:
            m.destroy(target.deleter)


def from_this(m: Machine, target: Object, call: Call) -> Result:
    is_weak = call.callee.name == "weak_from_this"
    base = m.classes.self_base(target.type)
    family = family_of(call.result) or (base and base.family) or "std"
    kind, name = (Kind.WEAK, "weak_ptr") if is_weak else (Kind.SHARED, "shared_ptr")
    result = Object(
        call.result if call.result.kind == kind else m.program.compose(kind, f"{family}::{name}", [target.type])
    )
    found = own_block(m, target, family)
    if isinstance(found, Block):
        ownership.share(m, result, Pointer(target), found)
        found.watched = None
    elif is_weak:
        reason = Emptiness.UNBORN if found.reason == Reason.IN_CONSTRUCTOR else Emptiness.ABSENT
        ownership.empty(m, result, reason, "weak_from_this() finds no owner, and gives an empty pointer")
    elif any(caught in _CATCHES_BAD_WEAK_PTR for caught, _ in m.thread.catching):
        raise Thrown(_BAD_WEAK_PTR)
    else:
        found.event.text = "shared_from_this() finds the self reference of {subject} " + (
            "expired" if found.reason == Reason.IN_DESTRUCTOR else "empty"
        )
        m.fail(found, "throws bad_weak_ptr")
    return m.temporary(result)
