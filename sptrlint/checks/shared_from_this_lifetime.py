"""An object asks for a pointer to itself before it has an owner, or after the last has gone."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, places_of
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.heap import Life
from sptrlint.simulation.naming import type_name, variable_name
from sptrlint.simulation.trials import Run

_AFTER_MAKING = "move this work to a method that a factory calls after make_shared"


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.OUTSIDE_LIFETIME):
        name, is_early = type_name(fault.subject), fault.reason == Reason.IN_CONSTRUCTOR
        member = "constructor" if is_early else "destructor"
        yield Claim(
            "shared-from-this-lifetime",
            f"shared_from_this() throws, because it is reached from the {member} of {name}",
            _AFTER_MAKING if is_early else "pass `this` or an id: no owner is left in a destructor",
            fault,
            f"the {name} is {'made' if is_early else 'destroyed'} here",
        )
    for fault in run.faults(FaultKind.UNBORN_WEAK):
        if fault.subject.root.life != Life.DEAD or fault.subject.parent is not None:
            message = (
                f"{variable_name(fault.subject)} keeps a weak_from_this() from a constructor, which is empty for good"
            )
            related = places_of(fault.last, "it is stored here")
            yield Claim("shared-from-this-lifetime", message, _AFTER_MAKING, fault, related=related, highest="warning")
