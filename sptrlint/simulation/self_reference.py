"""`enable_shared_from_this`: one hidden weak pointer, which the first owner sets."""

from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import Block, Form, Life, Object, Storage
from sptrlint.simulation.history import Act, Event, Fault, Mishap
from sptrlint.simulation.machine import Machine


def enable_self(m: Machine, block: Block) -> None:
    target = block.target
    base = m.classes.self_base(target.type)
    seen_as = m.classes.self_base(block.deletes_as) if block.deletes_as.kind == Kind.RECORD else base
    if base is None or block.deletes_as.key == "void" or (seen_as is None and m.classes.is_whole(block.deletes_as)):
        return
    if base.defect and seen_as and seen_as.defect and base.family == block.family:
        text = f"the owner cannot reach the {base.defect} base of {{subject}}, so its self reference stays empty"
        m.faults.append(Fault(Mishap.UNUSABLE_BASE, m.record(Act.OTHER, text, subject=target), target, detail="latent"))
    elif base.family not in ("", block.family) and block.family in ("std", "boost", "std::tr1"):
        m.record(Act.OTHER, f"a {block.family}::shared_ptr does not set {base.family}'s self reference", subject=target)
    elif target.self_block is None or target.self_block.use == 0:
        target.self_block = block


def foreign_block(m: Machine, target: Object, family: str, form: Form = Form.POINTER) -> Block:
    """The owner that an unknown object turns out to have."""
    block = Block(form, target, target.type, family, foreign=True)
    target.owners += (block,)
    return block


def owner_out_of_sight(m: Machine, adopter: Block) -> str:
    """Gives an unknown `this` the owner that the program's other objects of its class have. Returns the assumption."""
    target = adopter.target
    if target.storage != Storage.UNKNOWN or target.parent is not None:
        return ""
    holding, location = m.classes.holding(target.type) or ("", None)
    is_one_shot = adopter.form == Form.UNIQUE
    if location is None:
        if is_one_shot or (target.life == Life.BUILDING and not m.classes.self_base(target.type)):
            return ""
        foreign_block(m, target, adopter.family)
        return "" if m.classes.self_base(target.type) else f"the {target.type.label} already has an owner"
    if holding == "new" or (is_one_shot and m.classes.is_made(target.type, "new")):
        return ""
    if holding == "value":
        target.storage = Storage.STACK
    else:
        foreign_block(m, target, adopter.family)
    how = "as a variable or member" if holding == "value" else f"under a {holding}_ptr"
    m.record(Act.OTHER, f"the program makes {{subject}} {how}", subject=target).elsewhere = location
    return ""


def owner_behind_reference(m: Machine, adopter: Block) -> str:
    """Whoever passes an object by reference keeps it. Returns that assumption, where the program bears it out."""
    target = adopter.target
    if target.storage != Storage.UNKNOWN or not target.name or target.parent or target.key or target.via:
        return ""
    holding, _ = m.classes.holding(target.type) or ("", None)
    if holding in ("", "new") or (adopter.form == Form.UNIQUE and m.classes.is_made(target.type, "new")):
        return ""
    foreign_block(m, target, adopter.family)
    return f"the caller that passes `{target.name}` by reference keeps its owner"


def own_block(m: Machine, target: Object, family: str) -> Block | Fault:
    """The block that `shared_from_this()` shares, or why there is none."""
    block = target.self_block
    if block is not None and (block.use > 0 or block.foreign) and target.life != Life.DYING:
        return block
    base = m.classes.self_base(target.type)
    family = base.family if base and base.family else family
    shared = [owner for owner in target.owners if owner.form != Form.UNIQUE]
    mishap, detail, cause = _why_unowned(target, shared, family, base.defect if base else "")
    if mishap is None or (mishap == Mishap.NO_OWNER and base is None and shared):
        target.self_block = shared[0] if shared else foreign_block(m, target, family)
        if not shared:
            target.self_block.supposed = m.record(Act.OTHER, "", subject=target)
        return target.self_block
    certain = mishap == Mishap.UNUSABLE_BASE or not _is_guarded(m, target)
    return Fault(mishap, m.record(Act.OTHER, "", subject=target), target, cause, detail, certain=certain)


def _is_guarded(m: Machine, target: Object) -> bool:
    """Whether one of the object's own methods has guessed its way here. The class may see to it that none does."""
    inside = {frame for frame in m.frame.stack() if frame.this is target}
    return any(event.act == Act.ASSUME and event.frame in inside for event in m.events)


def _why_unowned(
    target: Object, shared: list[Block], family: str, defect: str
) -> tuple[Mishap | None, str, Event | None]:
    if defect == "private" or (defect and target.exact):
        return Mishap.UNUSABLE_BASE, defect, target.adopted
    if target.life == Life.BUILDING:
        return Mishap.OUTSIDE_LIFETIME, "constructor", target.born
    if target.life == Life.DYING:
        return Mishap.OUTSIDE_LIFETIME, "destructor", target.ended
    if shared:
        owner = shared[0]
        if owner.family != family and {owner.family, family} <= {"std", "boost", "std::tr1"}:
            return Mishap.NO_OWNER, f"is owned by a {owner.family}::shared_ptr, but has {family}'s base", owner.born
        return (None, "", None) if owner.born is None else (Mishap.NO_OWNER, "was adopted through a base", owner.born)
    if target.parent is not None:
        return Mishap.NO_OWNER, "is stored by value", target.born
    if any(owner.foreign for owner in target.owners):
        return None, "", None  # unknown code has taken the unique_ptr, and may have shared it
    if target.owners:
        return Mishap.NO_OWNER, "is owned by a unique_ptr", target.owners[0].born
    if target.storage in (Storage.STACK, Storage.STATIC):
        return (
            Mishap.NO_OWNER,
            "is a local or a temporary" if target.storage == Storage.STACK else "is static",
            target.born,
        )
    if target.storage == Storage.NEW and not target.is_published:
        return Mishap.NO_OWNER, "comes from a plain new, and nothing has adopted it yet", target.born
    return None, "", None
