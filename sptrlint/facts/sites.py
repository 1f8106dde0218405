"""Where a fact stands, and what the libraries promise."""

from typing import NamedTuple

from sptrlint.findings import Location
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Position, locate


class Site(NamedTuple):
    function: Function
    at: Position
    is_locked: bool = False  # the function holds a lock there

    @property
    def location(self) -> Location:
        return locate(self.function.file, self.at or self.function.at)


class Contracts(NamedTuple):
    """Names of library functions."""

    start_thread: frozenset[str] = frozenset()
    may_not_return: frozenset[str] = frozenset()  # though they are not marked so
    call_at_once: frozenset[str] = frozenset()  # they keep no callable that they are given
    share_themselves: frozenset[str] = frozenset()  # classes that derive from std::enable_shared_from_this
    delete_children: frozenset[str] = frozenset()  # classes whose destructor deletes other objects
    mutexes: frozenset[str] = frozenset()  # C types
    thread_bodies: frozenset[str] = frozenset()  # virtual methods, with their class, whose overrides run on a thread
