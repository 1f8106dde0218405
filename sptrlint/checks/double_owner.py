"""One object gets two owners, or is deleted by hand while it has one."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, declaration_of
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.heap import Emptiness
from sptrlint.simulation.naming import a_type
from sptrlint.simulation.trials import Run

_TEXTS: dict[Reason | Emptiness | None, tuple[str, str, str]] = {
    None: (
        "that already has an owner is adopted again, so it is deleted twice",
        "copy or move the first owner instead of adopting the raw pointer",
        "the first owner is made here",
    ),
    Reason.ADOPTED_WHEN_DEAD: (
        "that its owner has already deleted is adopted again",
        "pass the smart pointer itself, not its get()",
        "it is deleted here",
    ),
    Reason.DELETED_WHEN_DEAD: (
        "that its owner has already deleted is deleted again",
        "leave the deleting to the smart pointer",
        "it is deleted here",
    ),
    Reason.DELETED_BY_PARENT: (
        "is deleted by its parent while a smart pointer still owns it",
        "give it a parent or a smart pointer, not both",
        "its owner is made here",
    ),
    Reason.DELETED_LATER: (
        "is deleted by the event loop while a smart pointer still owns it",
        "release() it first, or leave the deleting to the smart pointer",
        "its owner is made here",
    ),
    Reason.DELETED_WHEN_OWNED: (
        "is deleted by hand while a smart pointer still owns it",
        "call reset() on the owner instead",
        "its owner is made here",
    ),
}


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.SECOND_OWNER):
        if not fault.from_this:
            harm, remedy, earlier = _TEXTS[fault.reason]
            related = declaration_of(run.m, fault.subject.via, "{name} owns it")
            yield Claim("double-owner", f"{a_type(fault.subject)} {harm}", remedy, fault, earlier, related=related)
