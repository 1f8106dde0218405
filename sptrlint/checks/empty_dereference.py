"""A smart pointer that holds nothing is dereferenced."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, at_cause
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.heap import Emptiness
from sptrlint.simulation.naming import variable_name
from sptrlint.simulation.trials import Run

_REMEDIES: dict[Reason | Emptiness, str] = {
    Emptiness.MOVED: "use it before the move, or go through its new owner",
    Emptiness.FOUND_NULL: "leave, or set the pointer, on the path where it is null",
    Emptiness.NEVER_SET: "give it an object first",
}


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.EMPTY):
        assert fault.reason is not None
        yield Claim(
            "empty-dereference",
            f"{variable_name(fault.subject)} is dereferenced, but it {fault.reason.value}",
            _REMEDIES.get(fault.reason, "test it first, or keep a copy for as long as it is needed"),
            fault,
            "it is null from here on",
            bug=at_cause("empty-dereference", fault),
        )
