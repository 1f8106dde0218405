"""A trial is what the made-up caller does. It can be run down any path, as often as is needed."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function
from sptrlint.ir.types import Type, plain_name
from sptrlint.simulation import threads
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.choices import Budget, Choices, Explorer
from sptrlint.simulation.ending import end
from sptrlint.simulation.faults import Fault, FaultKind, Stop, Thrown
from sptrlint.simulation.history import Access, Event
from sptrlint.simulation.interpreter import Interpreter
from sptrlint.simulation.machine import Machine, World
from sptrlint.simulation.premises import Guess, PremiseKind
from sptrlint.simulation.races import Appointment, Meeting
from sptrlint.simulation.staging import Caller

Script = Callable[[Caller], None]


@dataclass(eq=False)
class Run:
    """One path through a trial."""

    trial: Trial
    m: Machine
    caller: Caller
    finished: bool = False  # the program itself goes no further
    returned: bool = False  # control came back to the made-up caller
    script: tuple[int, ...] = ()  # its answers until then

    @property
    def answers(self) -> Mapping[Hashable, int]:
        return self.m.choices.answers

    def faults(self, *kinds: FaultKind) -> list[Fault]:
        return [each for each in self.m.log.faults if each.kind in kinds]

    def is_about(self, fault: Fault) -> bool:
        """A trial that arranges a meeting, or an expiry, is there for that alone."""
        if self.trial.appointment is not None:
            return fault.kind == FaultKind.RACE
        if fault.links and self._precedes_last_call(fault.event):
            return False  # the shorter sequence shows that cycle
        lockings = self.m.log.lockings
        return self.trial.expiry is None or (bool(lockings) and fault.cause is lockings[-1].event)

    def _precedes_last_call(self, event: Event) -> bool:
        calls = (each.event for each in self.m.log.premises if each.kind == PremiseKind.ORDER)
        return any(each is not None and event.index < each.index for each in calls)

    def guesses_before(self, access: Access) -> list[Guess]:
        return [each for each in self.m.log.premises[: access.premises] if isinstance(each, Guess)]


@dataclass(frozen=True, eq=False)
class Trial:
    world: World
    calls: tuple[Function, ...]
    script: Script
    title: str  # completes "simulated ..."
    budget: Budget
    aim: Aim | None = None
    appointment: Appointment | None = None
    expiry: int | None = None  # which `lock()` of the path is to find its object gone

    @property
    def entry(self) -> Function:
        return self.calls[0]

    def followed_by(self, script: Script, aim: Aim) -> Trial:
        def both(caller: Caller) -> None:
            try:
                self.script(caller)
            except Thrown:
                caller.m.destroy_down_to(caller.m.temporaries, 0)
            threads.run_tasks(caller.m)
            caller.m.aim = aim
            script(caller)
            raise Stop(finished=True)  # the heap is to stay as it is

        return replace(self, script=both)

    def first_failure(self, hints: Mapping[Hashable, int], most_paths: int) -> Iterator[Run]:
        """The first path, on or near the hinted one, that fails in the way that has been arranged."""
        for run in islice(self.paths(Explorer(replace(self.budget, spare_steps=0), hints)), most_paths):
            if any(map(run.is_about, run.m.log.faults)):
                yield run
                return

    def paths(self, explorer: Explorer, watched: Event | None = None) -> Iterator[Run]:
        for choices in explorer:
            path = self.run(choices, watched)
            yield path
            explorer.steps += path.m.steps

    def run(self, choices: Choices, watched: Event | None = None) -> Run:
        """The run's history will say whether it came to the place of the `watched` event."""
        m = Interpreter(self.world, self.entry, choices, self.budget, self.aim or self.world.aim)
        m.log.watched, m.log.expiry = watched, self.expiry
        m.scheduler.preemption = Meeting(m, self.appointment) if self.appointment else None
        path, root = Run(self, m, Caller(m)), m.frame
        try:
            try:
                self.script(path.caller)
            except Thrown:
                m.destroy_down_to(m.temporaries, 0)
            m.at = 0
            threads.run_tasks(m)
            threads.run_deferred(m)
            path.finished = path.returned = True
        except Stop as stop:
            path.finished = stop.finished
            m.frame, m.at = root, 0
            if stop.finished and not m.log.faults:
                threads.run_tasks(m)
        except Thrown:
            path.finished = True
        path.script = tuple(each.answer for each in choices.made)
        end(m, path.caller.held, has_returned=path.returned)
        for fiber in m.scheduler.fibers:
            fiber.close()
        return path


def call_of(world: World, function: Function, budget: Budget, aim: Aim | None = None) -> Trial:
    is_method = function.traits & (ir.Trait.METHOD | ir.Trait.CONSTRUCTOR | ir.Trait.DESTRUCTOR) == ir.Trait.METHOD
    title = f"{function.name}()" + (", with *this owned by its caller" if is_method else "")
    return Trial(world, (function,), lambda caller: caller.call(function), title, budget, aim)


def sequence_of(world: World, made: Type, calls: Sequence[Function], budget: Budget, aim: Aim | None = None) -> Trial:
    listed = ", then ".join(f"{each.name}()" for each in calls[1:]) or "its constructor and destructor"
    title = f"one new {plain_name(made.name)}: {listed}"
    return Trial(world, tuple(calls), lambda caller: caller.call_in_sequence(made, calls), title, budget, aim)


def overlap_of(world: World, host: Function, guest: Function, budget: Budget, aim: Aim, at: Appointment) -> Trial:
    title = f"{host.name}() and {guest.name}() on two threads"
    return Trial(world, (host, guest), lambda caller: caller.call_on_two_threads(host, guest), title, budget, aim, at)
