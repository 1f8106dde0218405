"""The result of `release()` is lost."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.LEAK):
        message = f"the {type_name(fault.subject)} that release() gives up is never deleted"
        yield Claim("release-leak", message, "call reset() to destroy it, or hand the pointer to its next owner", fault)
