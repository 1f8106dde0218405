"""Objects, control blocks, and the values that objects hold."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING

from sptrlint.findings import Location
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Advice, Callee
from sptrlint.ir.types import CONTAINERS, Kind, Type, TypeKey

if TYPE_CHECKING:
    from sptrlint.simulation.history import Event, Lock


class Storage(Enum):
    UNKNOWN = "unknown"
    STACK = "stack"
    STATIC = "static"
    NEW = "new"
    NEW_ARRAY = "new[]"
    MALLOC = "malloc"
    HANDLE = "handle"  # from a C library that has its own function to close it
    IN_PLACE = "make_shared"


class Life(Enum):
    BUILDING = auto()
    ALIVE = auto()
    DYING = auto()
    DEAD = auto()


class Object:
    """Any storage: a variable, a member, an element or an allocation. What is `None` is unknown until first used."""

    name = ""
    key = ""  # of the field or global
    parent: Object | None = None  # the object that it is part of
    via: Object | None = None  # for an unknown object, the pointer that it was first reached through
    storage = Storage.STACK
    life = Life.ALIVE
    exact = False  # made in this run, so `type` is its dynamic type
    is_blurred = False  # its constructor was stepped over
    lent = 0  # the depth of the deepest call that its address has been passed to
    escaped = False  # unknown code has seen it
    is_published = False  # unknown code has been given a pointer to it, not only a reference
    spent = False  # a smart pointer that was used for more than a dereference

    value: Value | None = None
    last_known: int | None = None  # what it held before unknown code could change it
    block: Block | None = None  # of a smart pointer
    items: list[Object] | None = None  # of a container, optional, variant or function
    code: Code | None = None  # of a closure
    deleter: Object | None = None  # of a unique_ptr
    state: object = None  # what a library's model remembers of it
    dispatch: Type | None = None  # the class whose constructor or destructor is running

    owners: tuple[Block, ...] = ()
    self_block: Block | None = None  # enable_shared_from_this's weak pointer
    mutexes: tuple[Object | None, ...] = (None,)  # of a guard
    held_lock: Lock | None = None  # of a local that may be a guard
    advice: Advice | None = None
    born: Event | None = None
    stored: Event | None = None  # when it got its place or its value
    adopted: Event | None = None
    ended: Event | None = None

    def __init__(self, object_type: Type) -> None:
        self.type = object_type
        self.fields: dict[str, Object] = {}

    @property
    def root(self) -> Object:
        whole = self
        while whole.parent is not None:
            whole = whole.parent
        return whole

    def enclosing(self) -> Iterator[Object]:
        """Itself, and each object that it lies in."""
        part: Object | None = self
        while part is not None:
            yield part
            part = part.parent

    @property
    def member(self) -> Object:
        """The member that it is, or that it is an element or the content of."""
        return next((each for each in self.enclosing() if each.key), self.root)

    @property
    def closure(self) -> Object | None:
        """The outermost one that it lies in."""
        around = [each for each in self.enclosing() if each is not self and each.type.kind in CLOSURES]
        return around[-1] if around else None

    def parts(self) -> list[Object]:
        return [*self.fields.values(), *(item for item in self.items or () if item is not GAP)]

    def subobjects(self) -> Iterator[Object]:
        pending = [self]
        while pending:
            part = pending.pop()
            yield part
            pending += reversed(part.parts())

    def attach(self, key: str, part: Object) -> Object:
        part.parent, part.key, part.name = self, key, key.rpartition("::")[2]
        self.fields[key] = part
        return part

    @property
    def is_value(self) -> bool:
        return self.type.kind in _VALUE_KINDS

    @property
    def is_untyped(self) -> bool:
        return self.type.kind in UNTYPED

    @property
    def is_element(self) -> bool:
        return self.parent is not None and self.parent.type.kind in CONTAINERS


CLOSURES = frozenset({Kind.CLOSURE, Kind.BINDER})
UNTYPED = frozenset({Kind.UNKNOWN, Kind.PARAMETER})
_VALUE_KINDS = frozenset({Kind.SCALAR, Kind.POINTER, Kind.ITERATOR})
GAP = Object(Type("...", Kind.UNKNOWN))
"""Stands in a container's items for any number of unknown elements."""


class Form(Enum):
    POINTER = "control block"
    DELETER = "control block with a deleter"
    IN_PLACE = "in-place block"
    UNIQUE = "unique_ptr"  # has no block; one stands in for it, so that all owners look alike


_BLOCK_HEADER = 16  # a vtable pointer and the two counts, on a 64-bit machine
_WORD = 8


def block_size(form: Form, object_size: int) -> int:
    payload = -(-object_size // _WORD) * _WORD if form == Form.IN_PLACE else _WORD
    return 0 if form == Form.UNIQUE else _BLOCK_HEADER + payload


@dataclass(eq=False)
class Block:
    form: Form
    target: Object
    deletes_as: Type
    family: str  # the namespace of the pointer class
    use: int = 1
    weak: int = 1  # weak owners, plus one while any strong owner lives
    peak: int = 1
    foreign: bool = False  # there may be owners out of sight
    array: bool = False
    is_null: bool = False  # it counts the owners of a null pointer
    deleter: Object | None = None
    from_this: bool = False
    is_asserted: bool = False  # to be alive
    tested: Event | None = None  # by expired()
    born: Event | None = None
    supposed: Event | None = None  # the shared_from_this() that took it for granted
    watched: Event | None = None  # when a weak pointer to it was last made, if nothing has used it since


@dataclass(eq=False)
class Locking:
    """A call of `lock()` on a weak pointer whose object may or may not be there."""

    event: Event
    block: Block
    result: Symbol
    test: Event | None = None  # of the result
    use: Hashable = None  # where the result is dereferenced untested
    handler: Location | None = None  # a `try` around it that catches `bad_weak_ptr`
    is_guarded: bool = False  # its function held a mutex


@dataclass(eq=False)
class Symbol:
    """An unknown integer or pointer, with what this path has assumed about it."""

    low: float = float("-inf")
    high: float = float("inf")
    excluded: tuple[int, ...] = ()
    relation: tuple[str, Value, Value, bool] | None = None  # stands for `left op right`, or its negation
    target: Object | None = None
    via: Object | None = None
    base: Symbol | None = None  # stands for `base + offset`
    offset: int = 0
    sources: frozenset[Symbol] | None = None  # what it was calculated from, in a way that is not followed
    locked: Locking | None = None  # the lock() that it came from, until anything has looked at it
    is_repeated: bool = False  # two calls that look alike were taken to give it both
    found_null: Null | None = None
    shares: tuple[Event, ...] = ()  # taken by its copies, unless it turns out to be null
    derived: dict[Hashable, Value] = field(default_factory=dict)  # what pure operations on it have given


@dataclass(eq=False, slots=True)
class Pointer:
    target: Object
    from_this: bool = False
    static_type: Type | None = None


class Emptiness(Enum):
    NEVER_SET = "was never set"
    MOVED = "was moved from"
    RESET = "was reset"
    RELEASED = "was released"
    FOUND_NULL = "was just found to be null"
    EXPIRED = "came from an expired weak_ptr"
    UNBORN = "came from weak_from_this() in a constructor"
    ABSENT = "is empty"  # for a reason that supports no finding, such as a failed cast


@dataclass(eq=False, slots=True)
class Null:
    reason: Emptiness
    event: Event


@dataclass(eq=False, slots=True)
class Code:
    """A function, or the body of a closure with the template arguments around it."""

    callee: Callee
    function: Function | None = None
    bindings: Mapping[TypeKey, Type] | None = None


@dataclass(eq=False, slots=True)
class ContainerIterator:
    """An iterator. Until it is `settled`, it stands for whatever follows `element`, or for the beginning."""

    container: Object
    element: Object | None
    settled: bool = True


@dataclass(eq=False, slots=True)
class Expiring:
    """An object that may be moved from. A `fresh` one is a temporary that can become the object it initializes."""

    object: Object
    fresh: bool = False


@dataclass(eq=False, slots=True)
class Braces:
    """A braced list whose type is that of whatever it initializes."""

    items: list[Result]


Value = int | str | Symbol | Pointer | Null | Code | ContainerIterator
Result = Value | Object | Expiring | Braces


def object_in(result: Result) -> Object | None:
    if isinstance(result, Object):
        return result
    return result.object if isinstance(result, Expiring) else None


def target_of(value: Value | None) -> Object | None:
    return value.target if isinstance(value, (Pointer, Symbol)) else None


def raw_target(argument: Result) -> Object | None:
    """What it points at, if it is a raw pointer."""
    value = argument.value if isinstance(argument, Object) and argument.is_value else argument
    return value.target if isinstance(value, (Pointer, Symbol)) else None
