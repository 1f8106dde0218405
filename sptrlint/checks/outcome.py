"""What one scenario showed. Some of it is a finding only in the light of the other scenarios."""

from msgspec import Struct

from sptrlint.findings import Coverage, Finding, Location


class Doubt(Struct, frozen=True, array_like=True):
    """A weak pointer that a finding supposes to expire."""

    key: str  # empty unless it is a member
    pointee: str


class Suspect(Struct, frozen=True):
    finding: Finding
    cause: str  # suspects with one cause are one finding
    rank: tuple[int, ...]  # the lowest tells that cause best
    doubts: Doubt | None = None


class Link(Struct, frozen=True, array_like=True):
    """One pointer on a cycle."""

    keys: tuple[str, ...]  # of the member, then of the members that hold it by value
    in_container: bool


class Cycle(Struct, frozen=True):
    suspect: Suspect
    links: tuple[Link, ...]
    classes: tuple[str, ...]
    closers: tuple[str, ...]  # the functions that were running when it closed
    weakest: str  # names the link that is best made weak
    is_in_structure: bool  # between two nodes of a list or a tree, which has many such pairs
    waits_on: str  # the key of the timer or socket, where one object owns itself through a handler that waits for it
    is_lost: bool  # nothing can reach it any more, so nothing can cut it


class Cut(Struct, frozen=True, array_like=True):
    """A member was emptied."""

    keys: tuple[str, ...]  # as in Link
    is_direct: bool  # in the object that the entry function was called on, or in no member at all
    partly: bool  # only one element went
    location: Location
    stack: tuple[str, ...]  # USRs, from the entry inwards
    repeats: bool  # in a loop or a recursion


class Use(Struct, frozen=True, array_like=True):
    """An access to a member or global `shared_ptr` or `weak_ptr`."""

    key: str
    holder: str  # the key of the member that its object lies in, if any
    name: str
    pointee: str
    operation: str
    location: Location
    function: str
    locks: tuple[tuple[str, bool], ...]  # each mutex's key, empty if unknown, and whether it is shared
    locks_here: bool  # the function took one of them itself
    takes: tuple[str, ...]  # the mutexes that the function takes at any time
    is_sole_purpose: bool  # it holds a lock for this member alone
    is_accessor: bool  # the function does little else
    is_private: bool
    follows_wait: bool  # its thread has joined or awaited another
    flags_tested: tuple[str, ...]  # as in Access
    flags_set: tuple[str, ...]
    on_thread: bool
    callers: tuple[Location, ...]

    @property
    def is_atomic(self) -> bool:
        """The atomic functions lock the pointer itself."""
        return (self.key, False) in self.locks

    @property
    def is_write(self) -> bool:
        return self.operation in ("assign", "reset")


class Outcome(Struct):
    entry: tuple[str, str]  # USR and file
    suspects: list[Suspect] = []
    cycles: list[Cycle] = []
    cuts: list[Cut] = []
    uses: list[Use] = []
    stopped: list[str] = []  # keys of the io_contexts that it stops, and of the timers and sockets that it cancels
    vouched_for: list[str] = []  # keys of the weak pointers that it asserts to be alive
    coverage: Coverage = Coverage()
