"""The result of `lock()` is taken for granted."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, at_cause
from sptrlint.evidence.expiry import earlier_test
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.naming import variable_name, written_name
from sptrlint.simulation.trials import Run

_REMEDY = "lock once, test the result, and use that result"


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.UNCHECKED_LOCK):
        lock = fault.cause or fault.event
        if run.trial.expiry is None:
            message = "the result of lock() is dereferenced, but the weak_ptr has expired"
            yield Claim("unchecked-lock", message, _REMEDY, fault, location=lock.location)
            continue
        weak = fault.subject.via or lock.holder  # the original, where a getter has returned a copy
        name = variable_name(weak) if weak and written_name(weak) else "a weak_ptr"
        how = "after an earlier test only" if earlier_test(run) else "unchecked"
        message = f"the result of lock() on {name} is dereferenced {how}"
        yield Claim(
            "unchecked-lock", message, _REMEDY, fault, "it is locked here", bug=at_cause("unchecked-lock", fault)
        )
