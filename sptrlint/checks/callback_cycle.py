"""An object owns a closure that owns it."""

from collections.abc import Iterator

from sptrlint.checks.cycle_claims import cycle_claim
from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.heap import Object
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.CYCLE):
        if capture := next((pointer for pointer, _ in fault.links if pointer.closure), None):
            yield cycle_claim(
                "callback-cycle", run, fault, _remedy(capture), str(capture.stored.location if capture.stored else "")
            )


def _remedy(capture: Object) -> str:
    name = written_name(capture)
    if capture.parent is not capture.closure and capture.key:
        return f"hold the object weakly in `{name}`, or capture less"
    return f"capture a weak_ptr{f' in place of `{name}`' if capture.key else ''}, and lock it inside the closure"
