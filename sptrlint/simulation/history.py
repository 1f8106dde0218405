"""The record of a run. Each operation writes its own line, so a witness is a selection from it."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

from sptrlint.findings import Location
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Position, locate
from sptrlint.ir.types import Kind, Type, TypeKey
from sptrlint.simulation.heap import Block, Object, Result, Storage


@dataclass(eq=False)
class Frame:
    function: Function
    caller: Frame | None
    called_at: Position
    depth: int
    guesses_before: int
    this: Object | None = None
    bindings: Mapping[TypeKey, Type] | None = None
    result_type: TypeKey = ""
    result: Result = 0
    variables: dict[str, Object] = field(default_factory=dict)
    packs: dict[str, list[Result]] = field(default_factory=dict)
    rvalues: set[str] = field(default_factory=set)  # reference parameters that were bound to one
    scope: list[Object] = field(default_factory=list)  # what to destroy on the way out, in order of construction
    tries: tuple[Position, ...] = ()
    loops: int = 0
    live: bool = True
    is_guessed: bool = False  # it is one of several overriders
    is_asserting: bool = False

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
    ASSUME = auto()
    UNKNOWN = auto()  # knowledge ran out
    PRINT = auto()
    CALL = auto()  # by the made-up caller
    OTHER = auto()


@dataclass(eq=False, slots=True)
class Event:
    """`text` may name `{holder}` and `{subject}`, which get their names only when they reach their final place."""

    act: Act
    text: str
    frame: Frame
    at: Position  # 0 for what happens after the code in sight
    index: int
    guesses: int
    epoch: int
    thread: Thread
    holder: Object | None = None
    subject: Object | None = None
    before: int | None = None
    after: int | None = None
    outcome: str = ""
    elsewhere: Location | None = None  # where it is written, if not in the code that ran

    @property
    def location(self) -> Location:
        return self.elsewhere or locate(self.frame.function.file, self.at or self.frame.function.at)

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


def type_name(named: Object) -> str:
    if named.type.kind in (Kind.CLOSURE, Kind.BINDER):
        return "closure"
    return "object" if named.is_untyped or named.type.key in ("void", "scalar") else named.type.label


def a_type(named: Object) -> str:
    name = type_name(named)
    return f"{'an' if name[:1].lower() in tuple('aeio') else 'a'} {name}"


def object_name(named: Object) -> str:
    return "the " + type_name(named)


def written_name(named: Object) -> str:
    """The variable or member that the program calls it, or that it is a part of."""
    while named.parent is not None and (not named.name or named.parent.type.kind == Kind.TUPLE):
        named = named.parent
    return "" if named.name.startswith(("#", "[")) else named.name.partition("#")[0]


def variable_name(named: Object) -> str:
    name = written_name(named)
    if named.name in ("#caller", "#result"):
        return "the caller"
    if not name:
        return "a temporary" if named.root.storage == Storage.STACK else object_name(named.root)
    return f"an element of `{name}`" if named.is_element else f"`{name}`"


@dataclass(eq=False, slots=True)
class Lock:
    mutex: Object | None  # None where some lock may be held, but which is not known
    shared: bool = False
    taken_in: Frame | None = None
    covers: set[str] = field(default_factory=set)  # keys of the members that its function has named under it


@dataclass(eq=False)
class Thread:
    name: str
    started: Event | None = None
    locks: tuple[Lock, ...] = ()
    flags_tested: frozenset[str] = frozenset()
    flags_set: frozenset[str] = frozenset()
    acquired: frozenset[object] = frozenset()  # what it has waited for
    released: dict[object, int] = field(default_factory=dict)  # what it has signalled, and after how many accesses


class Access(NamedTuple):
    """One use of a `shared_ptr` or `weak_ptr` instance."""

    pointer: Object
    operation: str  # "copy", "test", "read", "get", "lock", "assign" or "reset"
    frame: Frame
    at: Position
    thread: Thread
    locks: tuple[Lock, ...]
    acquired: frozenset[object]
    number: int
    flags_tested: frozenset[str]  # keys of the members that its path has branched on
    flags_set: frozenset[str]  # and of those that it has given a constant under a lock
    is_private: bool  # its object is being built or destroyed, or has not left this run's hands

    @property
    def site(self) -> tuple[str, Position, Position]:
        return self.frame.function.usr, self.at, self.frame.called_at

    @property
    def writes(self) -> bool:
        return self.operation in ("assign", "reset")

    @property
    def location(self) -> Location:
        return locate(self.frame.function.file, self.at)


class Emptying(NamedTuple):
    emptied: Object
    event: Event
    partly: bool  # only one element went
    is_teardown: bool  # its object was being destroyed
    in_loop: bool


class Mishap(Enum):
    SECOND_OWNER = auto()
    NOT_ON_HEAP = auto()
    WRONG_DELETER = auto()
    SLICED = auto()
    NO_OWNER = auto()
    OUTSIDE_LIFETIME = auto()
    UNUSABLE_BASE = auto()
    UNBORN_WEAK = auto()
    UNCHECKED_LOCK = auto()
    DANGLING = auto()
    EMPTY = auto()
    DEAD_WEAK = auto()


@dataclass(eq=False)
class Fault:
    """Something that went wrong at `event`, because of what happened at `cause`."""

    mishap: Mishap
    event: Event
    subject: Object
    cause: Event | None = None
    detail: str = ""
    from_this: bool = False
    assumption: str = ""
    last: Event | None = None  # where the damage is done, if after `event`
    certain: bool = True  # no guess lies between the cause and the event
    blocks: tuple[Block, ...] = ()  # for a fault that is only waiting for one of these to free its object


class Stop(Exception):
    """Ends a path. It is `finished` if the program itself goes no further."""

    def __init__(self, *, finished: bool) -> None:
        self.finished = finished


class Thrown(Exception):
    """A C++ exception. An empty type is unknown."""

    def __init__(self, thrown: TypeKey) -> None:
        self.type = thrown
