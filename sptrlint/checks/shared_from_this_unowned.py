"""`shared_from_this()` is called on an object that no `shared_ptr` owns."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, declaration_of
from sptrlint.findings import Related
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.heap import Object
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.NO_OWNER):
        assert fault.reason is not None
        name, base = type_name(fault.subject), run.m.classes.self_base(fault.subject.type)
        remedy, related = f"create the {name} with make_shared before this call", _origins(run.m, fault.subject)
        if fault.reason == Reason.OTHER_FAMILY and base:
            remedy = "take the pointer and the base from the same library"
            related = [Related(base.location, f"the base is {base.family}'s")]
        message = f"shared_from_this() throws, because this {name} {fault.reason.value}"
        yield Claim("shared-from-this-unowned", message, remedy, fault, f"the {name} comes from here", related=related)


def _origins(m: Machine, unowned: Object) -> list[Related]:
    """For an object that was there before the run: the member that holds it, and where the program makes one."""
    if unowned.born is not None:
        return []
    holder = declaration_of(m, unowned if unowned.parent else unowned.via, "{name} holds it")
    _, made_at = m.facts.holdings.of(unowned.type) or ("", None)
    return [*holder, Related(made_at, "the program makes one here")] if made_at else holder
