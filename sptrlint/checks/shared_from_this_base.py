"""No owner can reach the `enable_shared_from_this` base."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.UNUSABLE_BASE):
        if base := run.m.classes.self_base(fault.subject.type):
            name = type_name(fault.subject)
            yield Claim(
                "shared-from-this-base",
                f"the enable_shared_from_this base of {name} is {base.defect}, so shared_from_this() always throws",
                "inherit it publicly" if base.defect == "private" else "inherit it once, in a common virtual base",
                fault,
                "an owner adopts it here",
                location=base.location,
                highest="warning" if fault.reason == Reason.NEVER_ENABLED else None,
            )
