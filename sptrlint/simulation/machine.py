"""The state of one run, and the operations that the parts of the interpreter reach each other through."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import NoReturn

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function
from sptrlint.ir.types import Kind, Type, TypeKey
from sptrlint.simulation.choices import Budget, Choices
from sptrlint.simulation.heap import Block, Expiring, Object, Result, Storage, Value
from sptrlint.simulation.history import Access, Act, Emptying, Event, Fault, Frame, Lock, Stop, Thread
from sptrlint.simulation.world import World

_PLAIN = frozenset({Kind.SCALAR, Kind.POINTER, Kind.ITERATOR, Kind.REFERENCE})


@dataclass(eq=False)
class Task:
    """A thread that has been started, or a job that a pool has been given, and that has not run yet."""

    thread: Thread
    callable: Object
    arguments: list[Object]
    queued: bool = False  # it still sits in the pool's queue


class Machine(ABC):
    def __init__(self, world: World, entry: Function, choices: Choices, budget: Budget) -> None:
        self.world = world
        self.program = world.program
        self.classes = world.classes_near(entry.file)
        self.entry = entry
        self.budget = budget
        self._choices = choices
        self.frame = Frame(entry, None, 0, -1, 0)
        self.at: ir.Position = 0
        self.steps = 0
        self.inline_until = budget.inlining_steps
        self.conversions = 0  # how many calls are converting their arguments, which may call constructors
        self.guesses = 0
        self._guessed_in: set[str] = set()
        self.speculations: list[Event] = []  # guesses that need unknown code to have changed a member
        self.epoch = 0  # how often unknown code has run

        self.temporaries: list[Object] = []
        self.globals: dict[str, Object] = {}
        self.outside: list[Object] = []  # what the entry's caller holds
        self.allocations: list[Object] = []
        self.pure_results: dict[Hashable, Value] = {}
        self.indexed: dict[tuple[Object, Value], Object] = {}  # the element that an unknown index stands for
        self.catching: list[TypeKey] = []

        self.thread = Thread("the calling thread")
        self.tasks: list[Task] = []
        self.threads: list[Thread] = []
        self.handles: dict[Object, Thread] = {}  # of threads and futures
        self.guarded: dict[Object, list[Object | None]] = {}  # each guard's mutexes
        self.unknown_guards: dict[Object, Lock] = {}

        self.events: list[Event] = []
        self.faults: list[Fault] = []
        self.pending_faults: list[Fault] = []
        self.accesses: list[Access] = []
        self.locks_taken: list[Lock] = []
        self.safe_uses: set[Hashable] = set()
        self.stores: list[Object] = []
        self.cuts: list[Emptying] = []
        self.releases: list[Event] = []
        self.dead_on_arrival: list[tuple[Event, Event]] = []  # a weak pointer is made; its object dies
        self.advised: list[Block] = []
        self.shared_locals: list[tuple[Object, Block, ir.Position]] = []
        self.vouched_for: list[Object] = []  # weak pointers that an assertion calls alive
        self.stopped: list[Object] = []  # io_contexts, and the timers and sockets that were cancelled
        self.detours: list[range] = []  # the events of each `if` that was entered, and led back to the same path
        self.output: list[str] = []

    def type(self, key: TypeKey) -> Type:
        return self.program.type(key, self.frame.bindings)

    def argument_type(self, template: Type, index: int = 0) -> Type:
        return self.program.type(template.arguments[index] if index < len(template.arguments) else "")

    def site(self) -> Hashable:
        return self.frame.function.usr, self.at, self.frame.called_at

    def choose(self, options: int = 2, node: object = None) -> int:
        """`node` tells apart branches that stand at one position, as those of a macro do."""
        self.guesses += 1
        self._guessed_in.add(self.frame.function.usr)
        return self._choices.choose((self.site(), id(node)), options, self.frame.depth)

    def throws(self) -> bool:
        """Any call in a `try` may. One that does is enough to reach the handlers, so they all count as one branch."""
        if not self.frame.tries:
            return False
        site = self.frame.function.usr, self.frame.tries[-1], self.frame.called_at
        does = self._choices.choose(site, 2, self.frame.depth or -1, is_rare=True)
        self.guesses += does
        return bool(does)

    def record(
        self,
        act: Act,
        text: str,
        holder: Object | None = None,
        subject: Object | None = None,
        before: int | None = None,
        after: int | None = None,
    ) -> Event:
        index = len(self.events)
        event = Event(
            act, text, self.frame, self.at, index, self.guesses, self.epoch, self.thread, holder, subject, before, after
        )
        self.events.append(event)
        return event

    def fail(self, fault: Fault, outcome: str) -> NoReturn:
        (fault.last or fault.event).outcome = outcome
        self.faults.append(fault)
        raise Stop(finished=True)

    def follows_surely(self, cause: Event) -> bool:
        """Whether nothing has been guessed since `cause`, nor in a finished call that led to it."""
        guesses = cause.guesses
        for frame in cause.frame.stack():
            if not frame.live:
                if frame.function.usr in self._guessed_in:
                    return False  # it may be repeating a guess from an earlier call
                guesses = frame.guesses_before - frame.is_guessed
        return guesses == self.guesses

    def unknown(self, object_type: Type, name: str = "") -> Object:
        made = Object(object_type)
        made.storage, made.name = Storage.UNKNOWN, name
        return made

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
