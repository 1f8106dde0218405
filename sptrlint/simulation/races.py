"""Brings two threads to one pointer at the same moment.

The host runs until it stands at its access. The guest then runs on the same heap, and either meets it at that pointer,
or is kept away: by a lock that the host holds, by a wait, or by a flag that the host has set. Only where they meet are
the two operations taken apart into words. The guest starts no earlier than that, so a race that needs both threads to
be part of the way through a critical section is missed.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

from sptrlint.ir.nodes import Position
from sptrlint.ir.types import Kind
from sptrlint.simulation import threads
from sptrlint.simulation.faults import Fault, FaultKind, Stop
from sptrlint.simulation.heap import Block, Object, Symbol, Value
from sptrlint.simulation.history import Access, Act, Event
from sptrlint.simulation.interleaving import Start, worst_schedule
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import variable_name
from sptrlint.simulation.unknowns import load

_MOST_ACCESSES = 60  # to one pointer, for pairing


class Appointment(NamedTuple):
    host: int  # the number of a thread
    site: tuple[str, Position, Position]
    writes: bool
    pointer: str  # its name
    guest: int
    guest_site: tuple[str, Position, Position] | None = None  # None for wherever it first conflicts


class Meeting:
    def __init__(self, m: Machine, appointment: Appointment) -> None:
        self._m = m
        self._appointment = appointment
        self._incoming: Value | None = None
        self._half_write: Event | None = None
        self.guest = appointment.guest
        self.host: Access | None = None

    def notice(self, access: Access, incoming: Value | None) -> None:
        host, wanted = self.host, self._appointment
        if host is None:
            if (access.thread.number, access.site, access.writes, access.pointer.name) == wanted[
                :4
            ] and access.operation != "test":
                self._preempt(access, incoming)
        elif access.pointer is host.pointer and (host.writes or access.writes):
            if threads.excludes(host.locks, access.locks):
                raise Stop(finished=True)
            if access.operation == "test":
                self._write_first_word(host)
            elif wanted.guest_site in (None, access.site):
                self._collide(host, access)

    def _preempt(self, access: Access, incoming: Value | None) -> None:
        m = self._m
        if task := next((each for each in m.scheduler.tasks if each.thread.number == self.guest), None):
            self.host, self._incoming = access, incoming
            m.aliases = [*_route_to(access.pointer), *m.outside[:1]]
            threads.run_task(m, task)
            raise Stop(finished=True)

    def _write_first_word(self, host: Access) -> None:
        """A test looks at that word alone, so it lets the guest through to a pointer that is half set."""
        pointer = host.pointer
        if host.operation == "assign" and self._incoming and not self._half_write and not _block_of(self._m, pointer):
            self._half_write = self._record(host, "stores the new object's address in {holder}")
            pointer.value, pointer.block = self._incoming, None

    def _collide(self, host: Access, guest: Access) -> None:
        m, pointer = self._m, host.pointer
        block, is_weak = _block_of(m, pointer), pointer.type.kind == Kind.WEAK
        old, key_events = block.target if block else pointer, [self._half_write]
        if block is not None and block.foreign and not is_weak:
            owners = "is the only owner of" if block.use == 1 else f"is one of {block.use} owners of"
            key_events.append(m.record(Act.SUPPOSE, f"{variable_name(pointer)} {owners} {{subject}}", None, old))
        count = None if block is None else block.weak if is_weak else block.use
        operations, hands_on = (host.operation, guest.operation), (host.hands_on, guest.hands_on)
        harm, moves = worst_schedule(Start(count, is_weak, operations, bool(self._half_write), hands_on))
        events = [self._record((host, guest)[each.thread], each.text, old, each.before, each.after) for each in moves]
        old.ended = next((each for each in events if each.after == 0), old.ended)
        cause = next(filter(None, [*key_events, *events]))
        m.fail(Fault(FaultKind.RACE, events[-1], old, cause, accesses=(host, guest)), harm.value)

    def _record(self, access: Access, text: str, subject: Object | None = None, *counts: int | None) -> Event:
        event = self._m.record(Act.WORD, text, access.pointer, subject, *counts)
        event.frame, event.at, event.thread = access.frame, access.at, access.thread
        return event


def _block_of(m: Machine, pointer: Object) -> Block | None:
    value = load(m, pointer)
    return None if isinstance(value, Symbol) and value.found_null else pointer.block


def _route_to(pointer: Object) -> Iterator[Object]:
    """The whole objects by way of which an unknown one was reached."""
    part: Object | None = pointer
    while part is not None:
        yield part.root
        part = part.root.via


def _happens_before(first: Access, second: Access) -> bool:
    released = first.thread.released
    return any(released.get(what, -1) > first.number for what in second.acquired)


def appointments(m: Machine) -> Iterator[Appointment]:
    """For the accesses to one pointer, from two threads of this run, that nothing was seen to keep apart."""
    by_pointer: dict[Object, list[Access]] = {}
    for access in m.log.accesses if m.scheduler.threads else ():
        by_pointer.setdefault(access.pointer, []).append(access)
    for accesses in by_pointer.values():
        distinct = {(each.thread, each.at, each.operation, len(each.locks), each.acquired): each for each in accesses}
        for first, second in combinations(list(distinct.values())[:_MOST_ACCESSES], 2):
            if first.thread is second.thread or not (first.writes or second.writes) or not (first.at and second.at):
                continue
            is_ordered = _happens_before(first, second) or _happens_before(second, first)
            if not is_ordered and not threads.excludes(first.locks, second.locks):
                for host, guest in ((first, second), (second, first)):
                    if guest.thread.number and host.operation != "test":
                        yield Appointment(
                            host.thread.number, host.site, host.writes, host.pointer.name, guest.thread.number
                        )
