"""Everything that a run supposes. The simulator may suppose anything; `evidence` decides what may be reported."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from enum import Enum, auto
from typing import TYPE_CHECKING, NamedTuple

from sptrlint.findings import Location
from sptrlint.simulation.heap import Object, Symbol

if TYPE_CHECKING:
    from sptrlint.simulation.history import Event


class PremiseKind(Enum):
    BRANCH = auto()  # this branch is taken
    CLASS = auto()  # this object is of that derived class, or holds that callable
    TIMING = auto()  # another thread has come this far
    NULL = auto()  # this pointer is null
    EXPIRED = auto()  # this weak pointer has expired
    OWNED = auto()  # this object has an owner out of sight
    UNKEPT = auto()  # nothing out of sight keeps a pointer to this object
    OVERLAP = auto()  # these two accesses overlap
    UNCUT = auto()  # nothing cuts this cycle
    ORDER = auto()  # a caller makes this call at this point
    KEPT = auto()  # code out of sight keeps this callback
    USED = auto()  # code out of sight follows the pointer that it is handed
    LATER = auto()  # a loop out of sight runs this work
    SHORTCUT = auto()  # what the run skipped would have changed nothing


class Ground(NamedTuple):
    """The program's reason for a premise: one of its lines, or a library's contract."""

    text: str
    location: Location | None = None


@dataclass(eq=False)
class Premise:
    kind: PremiseKind
    text: str
    event: Event | None = None
    ground: Ground | None = None  # where the simulator had one at hand


@dataclass(eq=False, kw_only=True)
class Guess(Premise):
    """A premise that another path answers differently."""

    event: Event
    turn: Hashable  # identifies the choice, in any run that comes to it
    options: int
    answer: int
    about: Symbol | None = None
    subject: Object | None = None  # whose class it picks
    unknowns: frozenset[Symbol] = frozenset()  # all that it constrains
    is_inexact: bool = False  # it is about arithmetic that the constraints cannot follow
    is_written: bool = True  # the program has code for this case, and does not only fall through
    needs_change: bool = False  # the run gave this member another value, and has seen nothing change it
