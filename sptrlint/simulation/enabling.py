"""`enable_shared_from_this`: one hidden weak pointer, which the first owner sets."""

from sptrlint.findings import Location
from sptrlint.ir.declarations import Holding, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, FaultKind, Reason, Stop
from sptrlint.simulation.heap import UNTYPED, Block, Form, Life, Object, Storage
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import object_name
from sptrlint.simulation.premises import Ground, Premise, PremiseKind

_FAMILIES = frozenset({"std", "boost", "std::tr1"})


def enable_self(m: Machine, block: Block) -> None:
    target = block.target
    base = m.classes.self_base(target.type)
    seen_as = m.classes.self_base(block.deletes_as) if block.deletes_as.kind == Kind.RECORD else base
    if base is None or block.deletes_as.key == "void" or (seen_as is None and m.classes.is_whole(block.deletes_as)):
        return
    if base.defect and seen_as and seen_as.defect and base.family == block.family:
        text = f"the owner cannot reach the {base.defect} base of {{subject}}, so its self reference stays empty"
        m.log.faults.append(
            Fault(
                FaultKind.UNUSABLE_BASE, m.record(Act.OTHER, text, subject=target), target, reason=Reason.NEVER_ENABLED
            )
        )
    elif base.family not in ("", block.family) and block.family in _FAMILIES:
        m.record(Act.OTHER, f"a {block.family}::shared_ptr does not set {base.family}'s self reference", subject=target)
    elif target.self_block is None or target.self_block.use == 0:
        target.self_block = block


def foreign_block(m: Machine, target: Object, family: str, form: Form = Form.POINTER) -> Block:
    """The owner that an unknown object turns out to have."""
    block = Block(form, target, target.type, family, foreign=True)
    target.owners += (block,)
    return block


def owner_out_of_sight(m: Machine, adopter: Block) -> Premise | None:
    """Gives an unknown `this` the owner that the program's other objects of its class have."""
    target = adopter.target
    if target.storage != Storage.UNKNOWN or target.parent is not None:
        return None
    holding, location = m.facts.holdings.of(target.type) or (None, None)
    base, is_one_shot = m.classes.self_base(target.type), adopter.form == Form.UNIQUE
    if holding is None:
        if is_one_shot or (target.life == Life.BUILDING and not base):
            return None
        ground = base and Ground("its class derives from enable_shared_from_this", base.location)
    elif holding == "new" or (is_one_shot and m.facts.holdings.is_made(target.type, "new")):
        return None
    else:
        ground = made_so(holding, location)
    if holding == "value":
        target.storage = Storage.STACK
        return m.suppose(PremiseKind.OWNED, "{subject} is a variable or a member", target, ground)
    foreign_block(m, target, adopter.family)
    return m.suppose(PremiseKind.OWNED, "{subject} has an owner", target, ground)


def owner_behind_reference(m: Machine, adopter: Block) -> Premise | None:
    """Whoever passes an object by reference keeps it."""
    target = adopter.target
    if target.storage != Storage.UNKNOWN or not target.name or target.parent or target.key or target.via:
        return None
    holding, location = m.facts.holdings.of(target.type) or (None, None)
    if holding in (None, "new") or (adopter.form == Form.UNIQUE and m.facts.holdings.is_made(target.type, "new")):
        return None
    foreign_block(m, target, adopter.family)
    text = f"the caller that passes `{target.name}` by reference keeps its owner"
    return m.suppose(PremiseKind.OWNED, text, target, made_so(holding, location))


def made_so(holding: Holding | None, location: Location | None) -> Ground:
    return Ground("the program makes one " + ("by value" if holding == "value" else f"under a {holding}_ptr"), location)


def own_block(m: Machine, target: Object, family: str) -> Block | Fault:
    """The block that `shared_from_this()` shares, or why there is none."""
    block = target.self_block
    if block is not None and (block.use > 0 or block.foreign) and target.life != Life.DYING:
        return block
    base = m.classes.self_base(target.type)
    family = base.family if base and base.family else family
    shared = [owner for owner in target.owners if owner.form != Form.UNIQUE]
    if base and (base.defect == "private" or (base.defect and target.exact)):
        return Fault(FaultKind.UNUSABLE_BASE, m.record(Act.OTHER, "", subject=target), target, target.adopted)
    if _is_dying_while_listed(m, target):
        target.life = Life.DYING
    reason, cause = _why_unowned(m, target, shared, family)
    if reason == Reason.IN_CONSTRUCTOR and _may_have_waited_for_constructor(m):
        raise Stop(finished=False)
    is_outside_lifetime = reason in (Reason.IN_CONSTRUCTOR, Reason.IN_DESTRUCTOR)
    if reason is None or (not is_outside_lifetime and base is None and shared):
        target.self_block = shared[0] if shared else foreign_block(m, target, family)
        if not shared:
            target.self_block.supposed = m.record(Act.OTHER, "", subject=target)
        return target.self_block
    kind = FaultKind.OUTSIDE_LIFETIME if is_outside_lifetime else FaultKind.NO_OWNER
    return Fault(kind, m.record(Act.OTHER, "", subject=target), target, cause or target.root.born, reason)


def _may_have_waited_for_constructor(m: Machine) -> bool:
    if (started := m.thread.started) is None:
        return False
    is_locked_out = m.thread.locks and any(each.function.summary.takes_lock for each in started.frame.stack())
    return m.thread.has_waited or bool(is_locked_out)


def _is_dying_while_listed(m: Machine, target: Object) -> bool:
    """An object whose destructor takes a lock to strike it off a raw list is still listed when its count is zero."""
    entry = target.via
    if entry is None or entry.type.kind != Kind.POINTER or target.owners or not m.thread.locks:
        return False
    for site in m.facts.members.sites(entry.member.key, Usage.EMPTIES):
        removers = [site.function, *m.facts.calls.callers(site.function)]
        owners = [m.program.type(each.owner) for each in removers if each.traits & Trait.DESTRUCTOR]
        if site.function.summary.takes_lock and any(m.classes.derives(owner, target.type) for owner in owners):
            name = object_name(target)
            guess = m.guess(
                (f"{name} has lost its last owner, and its destructor waits for the lock", f"{name} has an owner")
            )
            guess.kind = PremiseKind.TIMING
            return guess.answer == 0
    return False


def _why_unowned(m: Machine, target: Object, shared: list[Block], family: str) -> tuple[Reason | None, Event | None]:
    if target.life == Life.BUILDING:
        return Reason.IN_CONSTRUCTOR, target.born
    if target.life == Life.DYING:
        return Reason.IN_DESTRUCTOR, target.ended
    if shared:
        owner = shared[0]
        if owner.family != family and {owner.family, family} <= _FAMILIES:
            return Reason.OTHER_FAMILY, owner.born
        is_known = owner.born is not None and owner.deletes_as.kind not in UNTYPED
        return Reason.ADOPTED_AS_BASE if is_known else None, owner.born
    if target.parent is not None:
        return Reason.BY_VALUE, target.born
    if any(owner.foreign for owner in target.owners):
        return None, None  # unknown code has taken the unique_ptr, and may have shared it
    if target.owners:
        return Reason.UNIQUELY_OWNED, target.owners[0].born
    if target.via is not None and target.via.member.key in m.facts.members.owning_raw:
        return Reason.DELETED_BY_HOLDER, None
    if target.storage in (Storage.STACK, Storage.STATIC):
        return Reason.LOCAL if target.storage == Storage.STACK else Reason.STATIC, target.born
    return Reason.NOT_YET_ADOPTED if target.storage == Storage.NEW and not target.is_published else None, target.born
