"""A raw pointer or a reference is used after the last owner has gone."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, at_cause
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.naming import a_type
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.DANGLING):
        yield Claim(
            "dangling-borrow",
            f"{a_type(fault.subject)} is used after its last owner has destroyed it",
            "keep an owner for as long as it is used, or watch it through a weak_ptr",
            fault,
            "it is destroyed here",
            bug=at_cause("dangling-borrow", fault),
        )
