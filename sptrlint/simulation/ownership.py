"""The primitives of ownership: sharing, dropping, adopting and freeing."""

from typing import NoReturn

from sptrlint.facts.hierarchy import family_of
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.enabling import enable_self, owner_behind_reference, owner_out_of_sight
from sptrlint.simulation.faults import Fault, FaultKind, Reason, Stop
from sptrlint.simulation.heap import (
    Block,
    Emptiness,
    Form,
    Life,
    Null,
    Object,
    Pointer,
    Storage,
    Symbol,
    Value,
    block_size,
)
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import object_name
from sptrlint.simulation.premises import Premise, PremiseKind
from sptrlint.simulation.unknowns import deletes_array, escape

_DEALLOCATORS = {Storage.NEW: "delete", Storage.NEW_ARRAY: "delete[]", Storage.MALLOC: "free"}


def allocate(m: Machine, allocated: Type, storage: Storage, source: str = "") -> Object:
    made = Object(allocated)
    made.storage = storage
    announce(m, made, source or storage.value)
    return made


def announce(m: Machine, made: Object, source: str) -> None:
    size = f": {made.type.size} bytes" if made.type.size and made.storage == Storage.NEW else ""
    made.born = m.record(Act.CREATE, f"{source} allocates {{subject}}{size}", subject=made)
    m.log.allocations.append(made)


def empty(m: Machine, pointer: Object, reason: Emptiness, text: str = "") -> None:
    pointer.block = None
    pointer.value = Null(reason, m.record(Act.OTHER, text or f"{{holder}} {reason.value}", pointer))


def share(m: Machine, pointer: Object, value: Value, block: Block | None) -> None:
    """Makes an empty pointer one more strong or weak owner."""
    pointer.value, pointer.block = value, block
    if block is None:
        return
    before = block.use
    if pointer.type.kind == Kind.WEAK:
        block.weak += 1
        pointer.stored = block.watched = m.record(
            Act.LINK, "{holder} watches {subject}", pointer, block.target, None, before
        )
        return
    block.use += 1
    block.peak = max(block.peak, block.use)
    pointer.stored = m.record(Act.LINK, "{holder} takes a share of {subject}", pointer, block.target, before, block.use)
    if isinstance(value, Symbol):
        value.shares += (pointer.stored,)


def drop(m: Machine, pointer: Object, block: Block | None, text: str = "{holder} lets go of {subject}") -> None:
    if block is None:
        return
    if pointer.type.kind == Kind.WEAK:
        block.weak -= 1
        m.record(Act.UNLINK, "", pointer, block.target)
        if block.weak == 0 and not block.foreign:
            m.record(Act.OTHER, "the last weak_ptr goes, and the block of {subject} is freed", pointer, block.target)
            _free_block(m, block)
        return
    block.use -= 1
    event = m.record(Act.UNLINK, text, pointer, block.target, block.use + 1, block.use)
    if block.use == 0:
        _dispose(m, block, event)


def _dispose(m: Machine, block: Block, event: Event) -> None:
    target = block.target
    for fault in m.log.pending_faults:
        if block in fault.blocks and not (block.foreign and block.form != Form.UNIQUE):
            come_true(m, fault, block)
    if block.foreign:
        event.before = event.after = None
        target.escaped = True
        return
    target.owners = tuple(owner for owner in target.owners if owner is not block)
    if block.deleter is not None:
        m.invoke(block.deleter, [0 if block.is_null else Pointer(target, block.from_this)], UNKNOWN_TYPE)
    elif block.from_this and target.life == Life.BUILDING and block.born:
        last = m.record(Act.DESTROY, "{subject} is deleted while its constructor is running", subject=target)
        m.fail(
            Fault(FaultKind.SECOND_OWNER, block.born, target, None, Reason.IN_CONSTRUCTOR, from_this=True, last=last),
            "undefined",
        )
    elif not block.is_null:
        end_life(m, target)
    block.weak -= 1
    if block.weak == 0:
        _free_block(m, block)
    elif block.watched is not None and not block.is_null:
        _check_watchers(m, block, event)


def suppose_expired(m: Machine, block: Block) -> None:
    """The owner out of sight lets go, and the object goes with it."""
    target, at = block.target, m.at
    premise = m.suppose(PremiseKind.EXPIRED, "the last owner of {subject} lets go", target)
    assert premise.event is not None
    premise.event.before, premise.event.after = block.use, 0
    m.log.premises.append(premise)
    block.use, block.foreign, m.at = 0, False, 0
    target.ended, target.life = m.record(Act.DESTROY, "{subject} is destroyed", subject=target), Life.DEAD
    m.at = at


def _free_block(m: Machine, block: Block) -> None:
    """The deleter lives in the block, so a weak pointer keeps what it has captured. A `unique_ptr` has its own."""
    if block.deleter is not None and block.form != Form.UNIQUE:
        m.destroy(block.deleter)


def own_null(m: Machine, pointer: Object, deleter: Object | None) -> None:
    """A `shared_ptr` that adopts a null pointer still gets a block."""
    form = Form.DELETER if deleter else Form.POINTER
    pointer.block = block = Block(form, Object(UNKNOWN_TYPE), UNKNOWN_TYPE, family_of(pointer.type), is_null=True)
    block.deleter = deleter
    block.born = m.record(Act.LINK, "{holder} adopts a null pointer", pointer, block.target, 0, 1)


def _check_watchers(m: Machine, block: Block, death: Event) -> None:
    """A weak pointer that was stored, and whose object died before anything else could happen."""
    watched = block.watched
    if watched is None or block.born is None or watched.holder is None or block.weak <= 0:
        return
    is_out_of_reach = not any(each.reaches_objects for each in m.log.havocs_since(watched))
    if is_out_of_reach and not m.log.premises_between(watched, death) and watched.holder.life == Life.ALIVE:
        m.log.expiries.append((watched, death))


def end_life(m: Machine, target: Object) -> None:
    if target.life in (Life.DEAD, Life.DYING):
        raise Stop(finished=False)
    target.ended = m.record(Act.DESTROY, "{subject} is destroyed", subject=target)
    m.destroy(target)
    target.life = Life.DEAD


def adopt(m: Machine, pointer: Object, raw: Value, target: Object, deleter: Object | None) -> None:
    """Makes `pointer` the owner of a raw pointer, under a new block."""
    pointee = m.argument_type(pointer.type)
    is_unique = pointer.type.kind == Kind.UNIQUE
    given_as = raw.static_type if isinstance(raw, Pointer) else None
    form = Form.UNIQUE if is_unique else Form.DELETER if deleter else Form.POINTER
    block = Block(form, target, pointee if is_unique else given_as or target.type, family_of(pointer.type))
    block.deleter, block.from_this = deleter, isinstance(raw, Pointer) and raw.from_this
    block.array = deletes_array(m, pointer.type)
    what = "`this`" if block.from_this else "{subject}"
    how = "" if is_unique else f" under a new {form.value} of {block_size(form, 0)} bytes"
    premise = None
    if deleter is None and not target.owners:
        premise = (owner_out_of_sight if block.from_this else owner_behind_reference)(m, block)
    block.born = pointer.stored = m.record(Act.LINK, f"{{holder}} adopts {what}{how}", pointer, target, 0, 1)
    pointer.value, pointer.block = Pointer(target) if isinstance(raw, Pointer) else raw, block
    if deleter is None:
        _vet_adoption(m, block, block.born, premise)
    elif not deleter.code and deleter.type.kind != Kind.RECORD and deleter.value is None:
        escape(m, target, inert=True)
    target.owners += (block,)
    target.adopted = target.adopted or block.born
    if not is_unique:
        enable_self(m, block)


def own_in_place(m: Machine, pointer: Object, target: Object) -> None:
    """The last step of a factory: `pointer` becomes the first owner of the object that has just been built."""
    kind, created = pointer.type.kind, target.type
    block = Block(Form.UNIQUE if kind == Kind.UNIQUE else Form.IN_PLACE, target, created, family_of(pointer.type))
    block.array = created.is_built_in_array
    block.born = pointer.stored = m.record(Act.LINK, "{holder} owns {subject}", pointer, target, 0, 1)
    for rival in target.owners:
        if rival.deleter is None and rival.born is not None:
            fault = Fault(FaultKind.SECOND_OWNER, rival.born, target, block.born, from_this=True, blocks=(block, rival))
            m.log.pending_faults.append(fault)
    target.owners += (block,)
    target.adopted = block.born
    block.foreign = target.escaped and m.classes.self_base(created) is not None
    pointer.value, pointer.block = Pointer(target), block
    if kind == Kind.SHARED:
        enable_self(m, block)


def _vet_adoption(m: Machine, block: Block, event: Event, premise: Premise | None) -> None:
    """Notes what will go wrong when the block frees its object. A `unique_ptr` can still be released before that."""
    target = block.target
    rivals = [owner for owner in target.owners if owner.deleter is None]
    fault = None
    if rivals and target.storage == Storage.NEW and (early := rivals[0].supposed):
        early.text = "shared_from_this() finds the self reference of {subject} empty"
        m.fail(Fault(FaultKind.NO_OWNER, early, target, target.born, Reason.ADOPTED_LATER), "throws")
    if target.life == Life.DEAD and target.adopted:
        fault = Fault(FaultKind.SECOND_OWNER, event, target, target.ended, Reason.ADOPTED_WHEN_DEAD, blocks=(block,))
    elif rivals:
        fault = Fault(FaultKind.SECOND_OWNER, event, target, rivals[0].born, blocks=(block, rivals[0]))
    elif m.classes.methods(target.type, "operator delete"):
        pass  # the class decides what freeing means
    elif where := _off_heap(target):
        fault = Fault(FaultKind.NOT_ON_HEAP, event, target, target.root.born, where, blocks=(block,))
    elif used := _mismatch(target, "delete[]" if block.array else "delete", block.deletes_as):
        fault = Fault(FaultKind.WRONG_DELETER, event, target, target.born, label=used, blocks=(block,))
    if fault is None:
        vet_slicing(m, block, event)
    else:
        fault.from_this = block.from_this or any(rival.from_this for rival in rivals)
        fault.premises = [premise] if premise else []
        m.log.pending_faults.append(fault)


def vet_slicing(m: Machine, block: Block, event: Event) -> None:
    if block.deleter is None and slices(m, block.deletes_as, block.target.type):
        fault = Fault(
            FaultKind.SLICED, event, block.target, block.target.born, label=block.deletes_as.label, blocks=(block,)
        )
        m.log.pending_faults.append(fault)


def slices(m: Machine, deleted_as: Type, actual: Type) -> bool:
    return (
        deleted_as.name != actual.name
        and m.classes.is_whole(deleted_as)
        and m.classes.derives(actual, deleted_as)
        and not m.classes.has_virtual_destructor(deleted_as)
        and not _has_destroying_delete(m, deleted_as)
    )


def _has_destroying_delete(m: Machine, class_type: Type) -> bool:
    """It runs in place of the destructor, and picks the right one itself."""
    seconds = (key for each in m.classes.methods(class_type, "operator delete") for key in each.parameters[1:2])
    return any(m.program.type(key).label == "destroying_delete_t" for key in seconds)


def _off_heap(target: Object) -> Reason | None:
    if target.parent is not None:
        is_first_of_array = target.parent.type.kind == Kind.ARRAY and target.root.storage == Storage.UNKNOWN
        if is_first_of_array and not target.parent.key:
            return None
        return Reason.ELEMENT if target.is_element else Reason.MEMBER
    return {Storage.STACK: Reason.LOCAL, Storage.STATIC: Reason.STATIC}.get(target.storage)


def _mismatch(target: Object, used: str, deleted_as: Type) -> str:
    if deleted_as.kind in (Kind.UNKNOWN, Kind.PARAMETER) and used != "free":
        return used if target.storage in (Storage.MALLOC, Storage.HANDLE) else ""
    is_known = target.storage in _DEALLOCATORS or target.storage == Storage.HANDLE
    return used if is_known and _DEALLOCATORS.get(target.storage) != used else ""


def come_true(m: Machine, fault: Fault, block: Block) -> NoReturn:
    """Runs a pending fault to its end, now that `block` frees its object."""
    target, name = fault.subject, object_name(fault.subject)
    if fault.kind == FaultKind.SECOND_OWNER:
        other = next((each for each in fault.blocks if each is not block), None)
        if target.life != Life.DEAD:
            target.ended = m.record(Act.DESTROY, "{subject} is deleted", subject=target)
            target.life = Life.DEAD
        if other is not None:
            m.at = 0
            m.record(
                Act.SUPPOSE,
                "the owner under the other block lets go",
                subject=target,
                before=max(other.use, 1),
                after=0,
            )
        last = m.record(Act.OTHER, f"{name} is deleted again", subject=target)
    elif fault.kind == FaultKind.SLICED:
        last = m.record(Act.DESTROY, f"{name} is deleted through its base, so only ~{fault.label} runs", subject=target)
    else:
        deallocator = "delete[]" if block.array else "delete"
        last = m.record(Act.DESTROY, f"{deallocator} is applied to {name}", subject=target)
    last.outcome = "freed twice" if fault.kind == FaultKind.SECOND_OWNER else "undefined"
    fault.last = last
    m.log.pending_faults.remove(fault)
    m.log.faults.append(fault)
    raise Stop(finished=True)


def free(
    m: Machine, target: Object, deallocator: str, deleted_as: Type, by: Reason = Reason.DELETED_WHEN_OWNED
) -> None:
    """`delete`, `delete[]` or `free`, written by hand or in a deleter."""
    event = m.record(Act.OTHER, f"{deallocator} is applied to {{subject}}", subject=target)
    adopted = target.adopted
    if adopted and target.life == Life.DEAD:
        m.fail(Fault(FaultKind.SECOND_OWNER, event, target, target.ended, Reason.DELETED_WHEN_DEAD), "freed twice")
    if adopted and (where := _off_heap(target)):
        m.fail(Fault(FaultKind.NOT_ON_HEAP, adopted, target, target.root.born, where, last=event), "undefined")
    if adopted and _mismatch(target, deallocator, deleted_as):
        m.fail(Fault(FaultKind.WRONG_DELETER, adopted, target, target.born, label=deallocator, last=event), "undefined")
    if target.exact and slices(m, deleted_as, target.type):
        m.fail(Fault(FaultKind.SLICED, event, target, target.born, label=deleted_as.label), "undefined")
    if target.parent is not None or target.storage in (Storage.STACK, Storage.STATIC):
        raise Stop(finished=False)
    if target is m.frame.this and any(owner.born is None for owner in target.owners):
        raise Stop(finished=False)  # an object that deletes itself is held with a deleter that knows this
    for owner in target.owners:
        if owner.deleter is None:
            m.log.pending_faults.append(Fault(FaultKind.SECOND_OWNER, event, target, owner.born, by, blocks=(owner,)))
    end_life(m, target)
