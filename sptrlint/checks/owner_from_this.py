"""A second control block is made from `this`."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import Fault, FaultKind, Reason
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import a_type
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.SECOND_OWNER, FaultKind.NOT_ON_HEAP):
        if fault.from_this:
            message = f"a new owner is made from `this` of {a_type(fault.subject)}, {_consequence(fault)}"
            yield Claim("owner-from-this", message, _remedy(run.m, fault), fault, "it gets its other owner here")


def _consequence(fault: Fault) -> str:
    if fault.kind == FaultKind.NOT_ON_HEAP and fault.reason:
        return f"which {fault.reason.value}, so the owner deletes what it never owned"
    if fault.reason == Reason.IN_CONSTRUCTOR:
        return "which deletes it while its constructor is still running"
    return "so it is deleted twice"


def _remedy(m: Machine, fault: Fault) -> str:
    building = (frame.this is fault.subject and frame.function.is_constructor for frame in fault.event.frame.stack())
    when = " once the constructor has finished" if fault.reason == Reason.IN_CONSTRUCTOR or any(building) else ""
    base = "" if m.classes.self_base(fault.subject.type) else "derive from enable_shared_from_this, and "
    return f"{base}call shared_from_this(){when}"
