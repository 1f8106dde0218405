"""What a rule says of a run. It becomes a finding only by way of the gate."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass

from sptrlint.findings import Fix, Level, Location, Related
from sptrlint.simulation.faults import Fault
from sptrlint.simulation.heap import Object
from sptrlint.simulation.history import Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.reachability import identity
from sptrlint.simulation.trials import Run


@dataclass(frozen=True)
class Claim:
    rule: str
    message: str
    help: str
    fault: Fault
    cause_message: str = ""  # for the place of the fault's cause
    location: Location | None = None  # if not that of the fault's event
    function: str = ""  # around that location, if it is another
    related: Sequence[Related] = ()
    highest: Level | None = None  # if below the rule's own, because the harm is not yet done
    latent_message: str = ""  # for when a premise has no ground, if the message would then say too much
    bug: str = ""  # other claims that share it are places of one bug
    contrast: str = ""  # what the model gives for the better form
    fix: Fix | None = None
    holds_here: bool | None = None  # for one that says that something never happens, and so needs every path

    @property
    def place(self) -> Location:
        return self.location or self.fault.event.location

    @property
    def key(self) -> Hashable:
        """The same on every path that shows this bug."""
        return self.rule, self.place, identity(self.fault.links)


Check = Callable[[Run], Iterable[Claim]]


def at_cause(rule: str, fault: Fault) -> str:
    """For `Claim.bug`, where every use after one event is the same bug."""
    return f"{rule} {(fault.cause or fault.event).location}"


def declaration_of(m: Machine, part: Object | None, message: str) -> list[Related]:
    """Where the member that `part` is, or lies in, is declared."""
    location = m.facts.members.declaration(part.member.key) if part else None
    return [Related(location, message.replace("{name}", f"`{part.member.name}`"))] if part and location else []


def places_of(event: Event | None, message: str) -> list[Related]:
    """Where it happened, and the calls that led there."""
    if event is None or not event.at:
        return []
    calls = [Related(location, f"in this call of {function.name}()") for location, function in event.callers()]
    return [Related(event.location, message), *(calls if len(calls) < 4 else [*calls[:2], calls[-1]])]
