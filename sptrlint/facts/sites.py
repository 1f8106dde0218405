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
