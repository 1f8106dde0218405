"""owner-from-this, double-owner, owner-of-non-heap, deleter-mismatch and sliced-delete: an owner frees wrongly."""

from sptrlint.checks.verdict import Verdict, declaration_of
from sptrlint.findings import Related
from sptrlint.ir.nodes import locate
from sptrlint.simulation.heap import Storage
from sptrlint.simulation.history import Fault, a_type, written_name
from sptrlint.simulation.machine import Machine

_OFF_HEAP = {
    "stack": "is a local variable",
    "static": "has static storage",
    "member": "is a member of another object",
    "element": "lies inside an array or container",
}
_RIGHT_DELETERS = {
    Storage.NEW: "drop the [] from the pointer's type, or allocate with new[]",
    Storage.NEW_ARRAY: "put [] in the pointer's type, as in unique_ptr<T[]>, or use a std::vector",
    Storage.MALLOC: "give the pointer a deleter that calls free()",
    Storage.HANDLE: "give the pointer a deleter that calls the library's own closing function",
}


def second_owner(m: Machine, fault: Fault) -> Verdict:
    if fault.from_this:
        return _owner_from_this(m, fault, "so it is deleted twice")
    name = a_type(fault.subject)
    message, remedy, earlier = {
        "dead": (
            f"{name} that its owner has already deleted is adopted again",
            "pass the smart pointer itself, not its get()",
            "it is deleted here",
        ),
        "deleted": (
            f"{name} that its owner has already deleted is deleted again",
            "leave the deleting to the smart pointer",
            "it is deleted here",
        ),
        "owned": (
            f"{name} is deleted by hand while a smart pointer still owns it",
            "call reset() on the owner instead",
            "its owner is made here",
        ),
    }.get(fault.detail) or (
        f"{name} that already has an owner is adopted again, so it is deleted twice",
        "copy or move the first owner instead of adopting the raw pointer",
        "the first owner is made here",
    )
    related = declaration_of(m, fault.subject.via, "{name} owns it")
    return Verdict(
        "double-owner",
        "warning" if fault.assumption else "error",
        message,
        remedy,
        fault.event,
        fault.subject,
        fault.cause,
        earlier,
        fault.last,
        related=related,
        assumption=fault.assumption,
    )


def _owner_from_this(m: Machine, fault: Fault, consequence: str) -> Verdict:
    name = a_type(fault.subject)
    if fault.detail == "constructor":
        consequence = "which deletes it while its constructor is still running"
    in_constructor = fault.detail == "constructor" or any(
        frame.this is fault.subject and frame.function.is_constructor for frame in fault.event.frame.stack()
    )
    remedy = "call shared_from_this()"
    if not m.classes.self_base(fault.subject.type):
        remedy = f"derive from enable_shared_from_this, and {remedy}"
    return Verdict(
        "owner-from-this",
        "warning" if fault.assumption else "error",
        f"a new owner is made from `this` of {name}, {consequence}",
        remedy + (" once the constructor has finished" if in_constructor else ""),
        fault.event,
        fault.subject,
        fault.cause,
        "it gets its other owner here",
        fault.last,
        assumption=fault.assumption,
    )


def not_on_heap(m: Machine, fault: Fault) -> Verdict:
    where = _OFF_HEAP[fault.detail]
    if fault.from_this:
        return _owner_from_this(m, fault, f"which {where}, so the owner deletes what it never owned")
    name = f"`{written_name(fault.subject)}`" if written_name(fault.subject) else f"{a_type(fault.subject)} that"
    is_part = fault.detail in ("member", "element")
    return Verdict(
        "owner-of-non-heap",
        "error",
        f"{name} {where}, but a smart pointer adopts it and will delete it",
        "use the aliasing constructor to share the whole object's owner"
        if is_part
        else "pass a reference or a raw pointer, or allocate the object with make_shared",
        fault.event,
        fault.subject,
        fault.cause,
        "the object is made here",
        fault.last,
    )


def wrong_deleter(m: Machine, fault: Fault) -> Verdict:
    storage = fault.subject.storage
    source = "a C library" if storage == Storage.HANDLE else storage.value
    return Verdict(
        "deleter-mismatch",
        "error",
        f"memory from {source} is freed with {fault.detail}",
        _RIGHT_DELETERS[storage] if fault.detail != "free" else "let the pointer use its default deleter",
        fault.event,
        fault.subject,
        fault.cause,
        "it is allocated here",
        fault.last,
        related=declaration_of(m, fault.event.holder, "{name} is declared here"),
    )


def sliced(m: Machine, fault: Fault) -> Verdict | None:
    if fault.subject.adopted is None:
        return None  # no smart pointer had a part in it
    bases = [each.record for each in m.classes.lineage(fault.subject.type) if each.type.label == fault.detail]
    related = [Related(locate(base.file, base.at), f"{fault.detail} has no virtual destructor") for base in bases]
    return Verdict(
        "sliced-delete",
        "error",
        f"{a_type(fault.subject)} is deleted through {fault.detail}, which has no virtual destructor",
        f"give {fault.detail} a virtual destructor",
        fault.event,
        fault.subject,
        fault.cause,
        "it is allocated here",
        fault.last,
        related=[*related, *declaration_of(m, fault.event.holder, "{name} is declared here")],
    )
