"""The threads of a run, and the work that they have not yet done."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Protocol

from sptrlint.simulation.fibers import Fiber
from sptrlint.simulation.heap import Object, Value
from sptrlint.simulation.history import Access, Thread

if TYPE_CHECKING:
    from sptrlint.simulation.coroutines import Coroutine


@dataclass(eq=False)
class Task:
    """A thread that has been started, or a job that a pool has been given, and that has not run yet."""

    thread: Thread
    run: Callable[[], None]


class Preemption(Protocol):
    """Runs one thread, the guest, in the middle of another."""

    guest: int  # the number of its thread
    host: Access | None  # where the other thread stands, while the guest runs

    def notice(self, access: Access, incoming: Value | None) -> None:
        """Called just before each access. `incoming` is what a write is about to store."""


@dataclass(eq=False)
class Scheduler:
    tasks: list[Task] = field(default_factory=list)
    deferred: list[Task] = field(default_factory=list)  # for loops that are out of sight
    coroutines: list[Coroutine] = field(default_factory=list)  # those that are running, innermost last
    fibers: list[Fiber] = field(default_factory=list)
    threads: list[Thread] = field(default_factory=list)  # all but the first
    handles: dict[Object, Thread] = field(default_factory=dict)  # of threads and futures
    operations: dict[Object, list[Object]] = field(default_factory=dict)  # the handlers that wait on each object
    preemption: Preemption | None = None

    @property
    def host(self) -> Access | None:
        return self.preemption.host if self.preemption else None
