"""The state of one run, and the operations that the parts of the interpreter reach each other through."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, NamedTuple, NoReturn

from sptrlint.facts.index import Facts
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function
from sptrlint.ir.types import Kind, Type, TypeKey
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.choices import Budget, Choices
from sptrlint.simulation.constraints import Constraints
from sptrlint.simulation.faults import Fault, Stop
from sptrlint.simulation.heap import Expiring, Object, Result, Storage
from sptrlint.simulation.history import Act, Event, Frame, History, Thread
from sptrlint.simulation.premises import Ground, Guess, Premise, PremiseKind
from sptrlint.simulation.scheduler import Scheduler

if TYPE_CHECKING:
    from sptrlint.simulation.libraries import Libraries

_PLAIN = frozenset({Kind.SCALAR, Kind.POINTER, Kind.ITERATOR, Kind.REFERENCE})


class World(NamedTuple):
    """What all runs of one program share."""

    facts: Facts
    libraries: Libraries
    aim: Aim  # for a run with none of its own


class Machine(ABC):
    def __init__(self, world: World, entry: Function, choices: Choices, budget: Budget, aim: Aim) -> None:
        self.facts, self.program, self.libraries = world.facts, world.facts.program, world.libraries
        self.classes = world.facts.classes_near(entry.file)
        self.choices, self.budget, self.aim = choices, budget, aim
        self.log, self.constraints, self.scheduler = History(), Constraints(), Scheduler()

        self.thread = Thread(0)
        self.frame = Frame(entry, None, 0, -1)
        self.at: ir.Position = 0
        self.steps = 0
        self.inline_until = budget.inlining_steps

        self.temporaries: list[Object] = []
        self.globals: dict[str, Object] = {}
        self.outside: list[Object] = []  # what the entry's caller holds
        self.aliases: list[Object] = []  # what an unknown pointer to their class is taken to lead to

    def type(self, key: TypeKey) -> Type:
        return self.program.type(key, self.frame.bindings)

    def argument_type(self, template: Type, index: int = 0) -> Type:
        return self.program.type(template.arguments[index] if index < len(template.arguments) else "")

    def site(self) -> Hashable:
        return self.frame.function.usr, self.at, self.frame.called_at

    def guess(self, options: Sequence[str], node: object = None, *, first: int = 0) -> Guess:
        """Supposes one of the options. `node` tells apart branches that stand at one position, as a macro's do."""
        site, frame = (self.site(), id(node)), self.frame
        turn, answer = self.choices.choose(site, len(options), frame.depth, first=first, insists=frame.insists)
        return self._note_guess(options[answer], turn, len(options), answer)

    def throws(self, what: str) -> bool:
        """Any call in a `try` may. One that does is enough to reach the handlers, so they all count as one branch."""
        if not self.frame.tries:
            return False
        site = self.frame.function.usr, self.frame.tries[-1], self.frame.called_at
        turn, does = self.choices.choose(site, 2, self.frame.depth or -1, insists=True)
        if does:
            self._note_guess(f"{what} throws", turn, 2, does)
        return bool(does)

    def _note_guess(self, text: str, turn: Hashable, options: int, answer: int) -> Guess:
        event = self.record(Act.SUPPOSE, text)
        guess = Guess(PremiseKind.BRANCH, text, event=event, turn=turn, options=options, answer=answer)
        self.log.premises.append(guess)
        return guess

    def suppose(self, kind: PremiseKind, text: str, subject: Object | None, ground: Ground | None = None) -> Premise:
        event = self.record(Act.SUPPOSE, text, subject=subject)
        return Premise(kind, event.describe(), event, ground)

    def record(
        self,
        act: Act,
        text: str,
        holder: Object | None = None,
        subject: Object | None = None,
        before: int | None = None,
        after: int | None = None,
    ) -> Event:
        frame, events = self.frame, self.log.events
        event = Event(
            act, text, frame, frame.statement, self.at, len(events), self.thread, holder, subject, before, after
        )
        events.append(event)
        if act != Act.SUPPOSE:
            self.note_use()
        return event

    def note_use(self) -> None:
        watched = self.log.watched
        if watched is not None and watched.at == self.at and watched.frame.function is self.frame.function:
            self.log.reached_watched = True

    def fail(self, fault: Fault, outcome: str) -> NoReturn:
        (fault.last or fault.event).outcome = outcome
        self.log.faults.append(fault)
        raise Stop(finished=True)

    def unknown(self, object_type: Type, name: str = "") -> Object:
        made = Object(object_type)
        made.storage, made.name = Storage.UNKNOWN, name
        return made

    def alias(self, pointee: Type) -> Object | None:
        if not self.aliases or pointee.kind != Kind.RECORD:
            return None
        for each in self.aliases:
            if self.classes.derives(each.type, pointee) or (
                not each.exact and self.classes.derives(pointee, each.type)
            ):
                return each
        return None

    def temporary(self, made: Object) -> Expiring:
        self.temporaries.append(made)
        return Expiring(made, fresh=True)

    def claim(self, temporary: Object) -> bool:
        """Takes an object off the list of temporaries, to live on elsewhere."""
        for index in range(len(self.temporaries) - 1, -1, -1):
            if self.temporaries[index] is temporary:
                del self.temporaries[index]
                return True
        return False

    def destroy_down_to(self, objects: list[Object], mark: int) -> None:
        while len(objects) > mark:
            if (last := objects.pop()).type.kind not in _PLAIN:
                self.destroy(last)

    @abstractmethod
    def evaluate(self, expression: ir.Expression) -> Result: ...

    @abstractmethod
    def evaluate_all(self, operands: Sequence[ir.Expression]) -> list[Result]:
        """Expands parameter packs too."""

    @abstractmethod
    def execute(self, statement: ir.Statement) -> str | None:
        """Returns where control goes next, if not onwards: "return", "break", "continue" or a label."""

    @abstractmethod
    def construct(self, target: Object, arguments: Sequence[Result], constructor: ir.Callee | None = None) -> None: ...

    @abstractmethod
    def assign(self, target: Object, source: Result) -> None: ...

    @abstractmethod
    def destroy(self, target: Object) -> None: ...

    @abstractmethod
    def invoke(self, target: Result, arguments: Sequence[Result], result: Type) -> Result:
        """Calls anything that can be called."""

    @abstractmethod
    def call(self, callee: ir.Callee, receiver: Object | None, arguments: Sequence[Result], result: Type) -> Result: ...
