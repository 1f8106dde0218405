"""A smart pointer adopts what `new` did not make."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.naming import a_type, written_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.NOT_ON_HEAP):
        if fault.from_this or fault.reason is None:
            continue
        name = f"`{written_name(fault.subject)}`" if written_name(fault.subject) else f"{a_type(fault.subject)} that"
        where = "is a local variable" if fault.reason == Reason.LOCAL else fault.reason.value
        remedy = "pass a reference or a raw pointer, or allocate the object with make_shared"
        if fault.reason in (Reason.MEMBER, Reason.ELEMENT):
            remedy = "use the aliasing constructor to share the whole object's owner"
        message = f"{name} {where}, but a smart pointer adopts it and will delete it"
        yield Claim("owner-of-non-heap", message, remedy, fault, "the object is made here")
