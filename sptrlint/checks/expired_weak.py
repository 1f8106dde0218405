"""A weak pointer is dead when it is made, or when a `shared_ptr` is made from it."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.naming import type_name, variable_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.EXPIRED_AT_ONCE):
        weak = variable_name(fault.cause.holder) if fault.cause and fault.cause.holder else "a weak_ptr"
        yield Claim(
            "expired-weak",
            f"{weak} expires at once, because nothing keeps the {type_name(fault.subject)} alive",
            "keep the shared_ptr somewhere, for as long as the object is needed",
            fault,
            "the weak_ptr is made here",
        )
    for fault in run.faults(FaultKind.DEAD_WEAK):
        yield Claim(
            "expired-weak",
            f"a shared_ptr is made from a weak_ptr whose {type_name(fault.subject)} is gone, which throws",
            "keep an owner, or call lock() and test the result",
            fault,
            "it is destroyed here",
        )
