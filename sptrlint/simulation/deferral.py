"""Work that a loop out of sight will run later: a handler, or a coroutine that is waiting.

After `post(loop, [raw] { raw->ping(); }); owner.reset();` the handler finds its object gone. It is run once the entry
has returned, for that fault alone. An object that goes only after code out of sight has had a turn does not count,
since that code may have been the loop. This errs towards a warning where the loop is never run again.
"""

from collections.abc import Callable

from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.heap import Object
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import Ground, PremiseKind
from sptrlint.simulation.scheduler import Task
from sptrlint.simulation.unknowns import escape


def defer(m: Machine, work: Object, run: Callable[[], object], text: str, contract: str) -> None:
    """`text` says what is supposed to happen, and `contract` why it may."""
    handed = m.record(Act.OTHER, "{subject} waits for its turn", subject=work)

    def run_if_bereft() -> None:
        deaths = _deaths_since(m, handed)
        if not deaths:
            return
        m.frame, m.at = handed.frame, 0
        premise, known = m.suppose(PremiseKind.LATER, text, work, Ground(contract, handed.location)), len(m.log.faults)
        try:
            run()
        finally:
            found = [each for each in m.log.faults[known:] if each.kind == FaultKind.DANGLING and each.cause in deaths]
            m.log.faults[known:] = found
            for fault in found:
                fault.premises.append(premise)

    m.scheduler.deferred.append(Task(m.thread, run_if_bereft))


def entrust(m: Machine, work: Object) -> None:
    """It may run at any time, so what it owns may be shared. What it only borrows gets no new owner by that."""
    escape(m, work, inert=not any(part.block for part in work.subobjects()))


def _deaths_since(m: Machine, handed: Event) -> list[Event]:
    events = m.log.events
    turn = next((each.next_event for each in m.log.havocs_since(handed) if each.reaches_objects), len(events))
    return [each for each in events[handed.index : turn] if each.act == Act.DESTROY and each.at]
