"""shared-from-this-unowned, -lifetime and -base: the hidden weak pointer is empty."""

from sptrlint.checks.verdict import Verdict, declaration_of
from sptrlint.findings import Related
from sptrlint.simulation.heap import Life, Object
from sptrlint.simulation.history import Fault, type_name, variable_name
from sptrlint.simulation.machine import Machine


def _base_of(m: Machine, fault: Fault, message: str) -> list[Related]:
    base = m.classes.self_base(fault.subject.type)
    return [Related(base.location, message)] if base else []


def _origins(m: Machine, unowned: Object) -> list[Related]:
    """For an object that was there before the run: the member that holds it, and where the program makes one."""
    if unowned.born is not None:
        return []
    holder = declaration_of(m, unowned if unowned.parent else unowned.via, "{name} holds it")
    _, made_at = m.classes.holding(unowned.type) or ("", None)
    return [*holder, Related(made_at, "the program makes one here")] if made_at else holder


def no_owner(m: Machine, fault: Fault) -> Verdict:
    name = type_name(fault.subject)
    is_mixed = "'s base" in fault.detail
    return Verdict(
        "shared-from-this-unowned",
        "error" if fault.certain else "warning",
        f"shared_from_this() throws, because this {name} {fault.detail}",
        "take the pointer and the base from the same library"
        if is_mixed
        else f"create the {name} with make_shared before this call",
        fault.event,
        fault.subject,
        fault.cause or fault.subject.root.born,
        f"the {name} comes from here",
        related=_base_of(m, fault, "the base is declared here") if is_mixed else _origins(m, fault.subject),
    )


def outside_lifetime(m: Machine, fault: Fault) -> Verdict:
    name, is_early = type_name(fault.subject), fault.detail == "constructor"
    return Verdict(
        "shared-from-this-lifetime",
        "error" if fault.certain else "warning",
        f"shared_from_this() throws, because it is reached from the {fault.detail} of {name}",
        "move this work to a method that a factory calls after make_shared"
        if is_early
        else "pass `this` or an id: no owner is left in a destructor",
        fault.event,
        fault.subject,
        fault.cause,
        f"the {name} is {'made' if is_early else 'destroyed'} here",
    )


def unborn_weak(m: Machine, fault: Fault) -> Verdict | None:
    if fault.subject.root.life == Life.DEAD and fault.subject.parent is None:
        return None
    return Verdict(
        "shared-from-this-lifetime",
        "warning",
        f"{variable_name(fault.subject)} keeps a weak_from_this() from a constructor, which is empty for good",
        "move this work to a method that a factory calls after make_shared",
        fault.cause or fault.event,
        fault.subject,
        fault.event,
        "it is stored here",
    )


def unusable_base(m: Machine, fault: Fault) -> Verdict | None:
    base = m.classes.self_base(fault.subject.type)
    if base is None:
        return None
    name, is_latent = type_name(fault.subject), fault.detail == "latent"
    return Verdict(
        "shared-from-this-base",
        "warning" if is_latent else "error",
        f"the enable_shared_from_this base of {name} is {base.defect}, so shared_from_this() always throws",
        "inherit it publicly" if base.defect == "private" else "inherit it once, in a common virtual base",
        fault.event,
        fault.subject,
        fault.cause,
        "an owner adopts it here",
        location=base.location,
        assumption="some code will call shared_from_this() on it" if is_latent else "",
    )
