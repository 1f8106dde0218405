"""A coroutine's frame, and suspending and resuming it.

The frame is an object that owns the by-value parameters, the promise, and the locals and temporaries that are alive
where it waits. It only borrows `this`, reference parameters and a lambda's captures: in
`make_shared<Session>()->serve()`, the session is gone when `serve` is resumed.
"""

from collections.abc import Callable

from sptrlint.findings import Location
from sptrlint.ir.types import Kind, Type, TypeKey
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.fibers import Fiber
from sptrlint.simulation.heap import Life, Object, Pointer, Storage, target_of
from sptrlint.simulation.history import Act, Frame
from sptrlint.simulation.lvalues import note_store
from sptrlint.simulation.machine import Machine

_FRAME = Type("coroutine frame", Kind.FRAME)
_MOST_NESTED = 12  # coroutines that resume each other

Handoff = Callable[[], "Coroutine | None"]
"""Runs once a coroutine has suspended, and gives the one to resume next."""


class Coroutine:
    def __init__(self, m: Machine, call: Frame, parameters: list[Object], body: Callable[[], None]) -> None:
        self._m = m
        self.call = call
        self.frame = Object(_FRAME)
        self.frame.storage, self.frame.exact, self.frame.state = Storage.NEW, True, self
        self.frame.born = m.record(Act.CREATE, f"{call.function.name}() gets {{subject}}", subject=self.frame)
        m.log.allocations.append(self.frame)
        self.promise: Object | None = None  # where its class is the program's own
        self.is_done = False
        self._fiber = Fiber(body)
        m.scheduler.fibers.append(self._fiber)
        self._handoff: Handoff | None = None
        self._innermost, self._at = call, call.function.at
        self._temporaries: list[Object] = []
        self._catching: list[tuple[TypeKey, Location]] = []
        self._locals: list[str] = []
        for parameter in parameters:
            self.keep(parameter)

    @property
    def is_waiting(self) -> bool:
        return self not in self._m.scheduler.coroutines and self.frame.life == Life.ALIVE and not self.is_done

    def keep(self, part: Object) -> str:
        name, place = part.name, str(len(self.frame.fields))
        self.frame.attach(place, part)
        part.key, part.name = "", name
        note_store(self._m, part)
        return place

    def handle(self) -> Object:
        handle = Object(self._m.libraries.coroutine_handle)
        handle.value = Pointer(self.frame)
        return handle

    def resume(self) -> None:
        current: Coroutine | None = self
        while current is not None:
            current = current._run()

    def suspend(self, handoff: Handoff | None = None) -> None:
        """Called from inside the body, and returns when it is resumed."""
        m = self._m
        calls = []
        for call in m.frame.stack():
            calls.append(call)
            if call is self.call:
                break
        alive = [*(each for call in reversed(calls) for each in call.scope), *m.temporaries]
        self._locals = [self.keep(each) for each in alive if not each.is_value and each.parent is None]
        m.record(Act.OTHER, "" if self.is_done else f"{self.call.function.name}() is suspended", subject=self.frame)
        self._handoff = handoff
        self._fiber.pause()
        for place in self._locals:
            self.frame.fields.pop(place).parent = None

    def destroy(self) -> None:
        m = self._m
        if self.frame.life != Life.ALIVE:
            raise Stop(finished=False)
        self.frame.ended = m.record(Act.DESTROY, "{subject} is destroyed", subject=self.frame)
        m.destroy(self.frame)

    def _run(self) -> "Coroutine | None":
        m, running = self._m, self._m.scheduler.coroutines
        if not self.is_waiting or len(running) >= _MOST_NESTED:
            raise Stop(finished=False)
        if self._innermost.statement is not None:
            m.record(Act.OTHER, f"{self.call.function.name}() is resumed", subject=self.frame)
        thread, outside = m.thread, (m.frame, m.at, m.temporaries, m.inline_until)
        catching, thread.catching = thread.catching, self._catching
        m.frame, m.at, m.temporaries = self._innermost, self._at, self._temporaries
        running.append(self)
        try:
            self._fiber.resume()
            handoff, self._handoff, self._innermost, self._at = self._handoff, None, m.frame, m.at
            running.remove(self)
            m.temporaries = outside[2]
            return handoff() if handoff else None
        finally:
            running[:] = [each for each in running if each is not self]
            m.frame, m.at, m.temporaries, m.inline_until = outside
            thread.catching = catching


def coroutine_of(handle: Object) -> Coroutine | None:
    frame = target_of(handle.value)
    return frame.state if frame is not None and isinstance(frame.state, Coroutine) else None
