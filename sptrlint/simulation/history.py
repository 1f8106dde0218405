"""The record of a run. Each operation writes its own line, so a witness is a selection from it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

from sptrlint.findings import Location
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Position, Statement, locate
from sptrlint.ir.types import Type, TypeKey
from sptrlint.simulation.faults import Fault
from sptrlint.simulation.heap import Block, Locking, Object, Result, Value
from sptrlint.simulation.naming import type_name, variable_name
from sptrlint.simulation.premises import Premise

Operation = Literal["copy", "test", "read", "get", "lock", "assign", "reset"]


@dataclass(eq=False)
class Frame:
    function: Function
    caller: Frame | None
    called_at: Position
    depth: int
    this: Object | None = None
    bindings: Mapping[TypeKey, Type] | None = None
    result_type: TypeKey = ""
    result: Result = 0
    variables: dict[str, Object] = field(default_factory=dict)
    packs: dict[str, list[Result]] = field(default_factory=dict)
    rvalues: set[str] = field(default_factory=set)  # reference parameters that were bound to one
    scope: list[Object] = field(default_factory=list)  # what to destroy on the way out, in order of construction
    tries: tuple[Position, ...] = ()
    statement: Statement | None = None  # the one that it began last
    havocs_before: int = 0  # how many there had been by then
    prefers: bool = True  # what the condition under way is best guessed to be
    insists: bool = False  # even where that has been tried
    conversions: int = 0  # how many calls are converting their arguments, which may call constructors
    awaited_call: Position = 0  # of the call that is the operand of the `co_await` under way
    has_awaited: bool = False  # that call has run to its end
    live: bool = True

    def stack(self) -> Iterator[Frame]:
        frame: Frame | None = self
        while frame is not None:
            yield frame
            frame = frame.caller


class Act(Enum):
    CREATE = auto()
    LINK = auto()  # `holder` now points at `subject`
    UNLINK = auto()
    STORE = auto()  # `subject` becomes part of `holder`
    DESTROY = auto()
    SUPPOSE = auto()
    UNKNOWN = auto()  # knowledge ran out
    PRINT = auto()
    WORD = auto()  # one step of an operation in a race
    OTHER = auto()


@dataclass(eq=False, slots=True)
class Event:
    """`text` may name `{holder}` and `{subject}`, which get their names only when they reach their final place."""

    act: Act
    text: str
    frame: Frame
    statement: Statement | None
    at: Position  # 0 for what happens after the code in sight
    index: int
    thread: Thread
    holder: Object | None = None
    subject: Object | None = None
    before: int | None = None
    after: int | None = None
    outcome: str = ""

    @property
    def location(self) -> Location:
        return locate(self.frame.function.file, self.at or self.frame.function.at)

    @property
    def site(self) -> Hashable:
        return self.frame.function.usr, self.at, self.frame.called_at

    def callers(self) -> list[tuple[Location, Function]]:
        """The calls that led here, innermost first, each with the function that it calls."""
        return [
            (locate(frame.caller.function.file, frame.called_at), frame.function)
            for frame in self.frame.stack()
            if frame.caller and frame.called_at
        ]

    def describe(self, names: Mapping[Object, str] | None = None) -> str:
        text = self.text.replace("{holder}", variable_name(self.holder)) if self.holder else self.text
        if self.subject is None:
            return text
        return text.replace("{subject}", "the " + (names or {}).get(self.subject, type_name(self.subject)))


@dataclass(eq=False, slots=True)
class Lock:
    mutex: Object | None  # None where some lock may be held, but which is not known
    shared: bool = False
    taken_in: Frame | None = None
    at: Position = 0
    covers: set[str] = field(default_factory=set)  # keys of the members that its function has named under it


@dataclass(eq=False)
class Thread:
    number: int
    started: Event | None = None
    locks: tuple[Lock, ...] = ()
    is_pooled: bool = False
    loops: tuple[Object, ...] = ()  # the event loops that it is inside
    catching: list[tuple[TypeKey, Location]] = field(default_factory=list)
    flags_tested: frozenset[str] = frozenset()
    acquired: frozenset[object] = frozenset()  # what it has waited for
    inherited: frozenset[object] = frozenset()  # the part of that which its starter had waited for
    released: dict[object, int] = field(default_factory=dict)  # what it has signalled, and after how many accesses

    @property
    def has_waited(self) -> bool:
        """For anything but the start of its own work, which is a pair."""
        return any(not isinstance(each, tuple) for each in self.acquired - self.inherited)

    @property
    def name(self) -> str:
        return f"thread {self.number + 1}"


class Access(NamedTuple):
    """One use of a `shared_ptr` or `weak_ptr` instance."""

    pointer: Object
    operation: Operation
    frame: Frame
    at: Position
    thread: Thread
    locks: tuple[Lock, ...]
    acquired: frozenset[object]
    number: int
    premises: int  # how many the run had made
    flags_tested: frozenset[str]  # keys of the members that its path has branched on
    is_private: bool  # its object is being built or destroyed, or has not left this run's hands
    hands_on: bool  # a swap or a move gives the old value to another pointer, and drops nothing

    @property
    def site(self) -> tuple[str, Position, Position]:
        return self.frame.function.usr, self.at, self.frame.called_at

    @property
    def writes(self) -> bool:
        return self.operation in ("assign", "reset")

    @property
    def location(self) -> Location:
        return locate(self.frame.function.file, self.at)


class Havoc(NamedTuple):
    """A call that was stepped over."""

    next_event: int  # its index
    thread: Thread
    function: Function | None  # its definition, if that is in sight
    reaches_objects: bool  # it was handed one, or may call back
    may_not_return: bool


@dataclass(eq=False)
class History:
    events: list[Event] = field(default_factory=list)
    premises: list[Premise] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    pending_faults: list[Fault] = field(default_factory=list)
    havocs: list[Havoc] = field(default_factory=list)
    dead_ends: list[int] = field(default_factory=list)  # indices of events that may never have been reached
    detours: list[range] = field(default_factory=list)  # the events of each branch that led back to the common way
    open_branches: list[range] = field(
        default_factory=list
    )  # the premises that led into each branch that is still running
    null_tests: int = 0  # how often a pointer has been found null
    accesses: list[Access] = field(default_factory=list)
    lockings: list[Locking] = field(default_factory=list)
    allocations: list[Object] = field(default_factory=list)
    stores: list[Object] = field(default_factory=list)
    releases: list[tuple[Event, Value]] = field(default_factory=list)
    expiries: list[tuple[Event, Event]] = field(default_factory=list)  # a weak pointer is made; its object dies
    shared_locals: list[tuple[Object, Block, Position]] = field(default_factory=list)
    unmodelled: set[str] = field(default_factory=set)  # operations that a class's model does not know
    output: list[str] = field(default_factory=list)
    expiry: int | None = None  # which of the lockings is to find its object gone
    watched: Event | None = None  # of another run: does this one use an object at that place?
    reached_watched: bool = False

    def havocs_since(self, event: Event) -> list[Havoc]:
        return [each for each in self.havocs if each.next_event > event.index]

    def premises_between(self, first: Event, last: Event) -> list[Premise]:
        return [each for each in self.premises if each.event and first.index <= each.event.index <= last.index]
