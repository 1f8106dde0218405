"""Memory is freed in a way that does not match how it was allocated."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, declaration_of
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.heap import Storage
from sptrlint.simulation.trials import Run

_REMEDIES = {
    Storage.NEW: "drop the [] from the pointer's type, or allocate with new[]",
    Storage.NEW_ARRAY: "put [] in the pointer's type, as in unique_ptr<T[]>, or use a std::vector",
    Storage.MALLOC: "give the pointer a deleter that calls free()",
    Storage.HANDLE: "give the pointer a deleter that calls the library's own closing function",
}


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.WRONG_DELETER):
        storage = fault.subject.storage
        yield Claim(
            "deleter-mismatch",
            f"memory from {'a C library' if storage == Storage.HANDLE else storage.value} is freed with {fault.label}",
            "let the pointer use its default deleter" if fault.label == "free" else _REMEDIES[storage],
            fault,
            "it is allocated here",
            related=declaration_of(run.m, fault.event.holder, "{name} is declared here"),
        )
