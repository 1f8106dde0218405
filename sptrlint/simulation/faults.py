"""What can go wrong in a run, and what ends one."""

from __future__ import annotations

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import TYPE_CHECKING

from sptrlint.ir.types import TypeKey
from sptrlint.simulation.heap import Block, Emptiness, Object
from sptrlint.simulation.premises import Premise

if TYPE_CHECKING:
    from sptrlint.simulation.history import Access, Event

Link = tuple[Object, Object]
"""A pointer, and the whole object that it owns."""


class FaultKind(Enum):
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
    EXPIRED_AT_ONCE = auto()
    LEAK = auto()
    CYCLE = auto()
    RACE = auto()
    WASTE = auto()  # it works, but costs more than it needs to


class Reason(Enum):
    """Tells apart the faults of one kind. A value completes a sentence about the object."""

    ADOPTED_WHEN_DEAD = "is adopted after its owner has deleted it"
    DELETED_WHEN_DEAD = "is deleted after its owner has deleted it"
    DELETED_WHEN_OWNED = "is deleted while it has an owner"
    DELETED_BY_PARENT = "is deleted by its parent while it has an owner"
    DELETED_LATER = "is deleted by an event loop while it has an owner"
    IN_CONSTRUCTOR = "is being constructed"
    IN_DESTRUCTOR = "is being destroyed"
    LOCAL = "is a local or a temporary"
    STATIC = "has static storage"
    MEMBER = "is a member of another object"
    ELEMENT = "lies inside an array or container"
    BY_VALUE = "is stored by value"
    UNIQUELY_OWNED = "is owned by a unique_ptr"
    DELETED_BY_HOLDER = "belongs to a raw pointer that its holder deletes"
    NOT_YET_ADOPTED = "comes from a plain new, and nothing has adopted it yet"
    ADOPTED_LATER = "is adopted only later"
    ADOPTED_AS_BASE = "was adopted through a base"
    OTHER_FAMILY = "is owned by one library's shared_ptr, but has another's base"
    NEVER_ENABLED = "gets an owner that cannot reach its base"
    LOST = "is out of everyone's reach"


@dataclass(eq=False)
class Fault:
    """Something that went wrong at `event`, because of what happened at `cause`."""

    kind: FaultKind
    event: Event
    subject: Object
    cause: Event | None = None
    reason: Reason | Emptiness | None = None
    label: str = ""  # the deallocator, or the base, that is at fault
    from_this: bool = False
    premises: list[Premise] = field(default_factory=list)  # those that are part of what it is
    last: Event | None = None  # where the damage is done, if after `event`
    blocks: tuple[Block, ...] = ()  # for a fault that is only waiting for one of these to free its object
    links: tuple[Link, ...] = ()  # of a cycle, from the one that closed it
    accesses: tuple[Access, ...] = ()  # of a race


class Stop(Exception):
    """Ends a path. It is `finished` if the program itself goes no further."""

    def __init__(self, *, finished: bool) -> None:
        self.finished = finished


class Thrown(Exception):
    """A C++ exception. An empty type is unknown."""

    def __init__(self, thrown: TypeKey) -> None:
        self.type = thrown
