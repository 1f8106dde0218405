"""One `shared_ptr` or `weak_ptr` is written while another thread uses it."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, declaration_of, places_of
from sptrlint.findings import Related
from sptrlint.ir.nodes import locate
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.history import Access, Operation
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.trials import Run

_VERBS: dict[Operation, tuple[str, str]] = {
    "copy": ("copies", "copied"),
    "read": ("reads", "read"),
    "get": ("reads", "read"),
    "lock": ("locks", "locked"),
    "assign": ("assigns", "assigned"),
    "reset": ("resets", "reset"),
}


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.RACE):
        blamed, other = sorted(fault.accesses, key=lambda each: (len(each.locks), not each.writes))
        (_, done), (does, _) = _VERBS[blamed.operation], _VERBS[other.operation]
        name = written_name(blamed.pointer) or "the pointer"
        started = other.thread.started or blamed.thread.started
        yield Claim(
            "unsynchronized-write",
            f"`{name}` is {done} {_how(blamed, other)} another thread {does} it",
            "hold one mutex at every access, or make it a std::atomic<std::shared_ptr>",
            fault,
            location=blamed.location,
            function=blamed.frame.function.name,
            related=[
                Related(other.location, f"another thread {does} it here"),
                *places_of(started, "the thread is started here")[:1],
                *declaration_of(run.m, blamed.pointer, "{name} is declared here"),
                *(related for each in (blamed, other) for related in _callers(each)[:2]),
            ],
            bug=f"race {blamed.pointer.key or blamed.location}",
        )


def _how(blamed: Access, other: Access) -> str:
    if any(each.mutex is other.pointer for each in other.locks):
        return "plainly, while an atomic function in"
    if {each.mutex for each in blamed.locks} & {each.mutex for each in other.locks}:
        return "under a read lock, while"
    return "without the lock under which" if other.locks else "while"


def _callers(access: Access) -> list[Related]:
    frames = [(frame.caller, frame.called_at) for frame in access.frame.stack()]
    return [Related(locate(caller.function.file, at), "called from here") for caller, at in frames if caller and at]
