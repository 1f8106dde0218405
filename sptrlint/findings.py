"""What the analysis hands to the reports."""

from typing import Literal

from msgspec import Struct

Level = Literal["error", "warning", "note"]
LinkKind = Literal["strong", "weak", "unique", "value", "raw"]


class Location(Struct, frozen=True, order=True, array_like=True):
    """A stretch of one line. The path is absolute; columns count code points from 1, and the end is exclusive."""

    file: str
    line: int
    column: int
    end_column: int


class Related(Struct, frozen=True):
    location: Location
    message: str


class Step(Struct, frozen=True):
    """One thing the simulator did. `before` and `after` are the use count of `node`, where it has one."""

    location: Location | None  # None for what happens later, outside the code in sight
    text: str
    node: str | None = None
    before: int | None = None
    after: int | None = None
    outcome: str = ""  # a word or two on the last steps: "leaked", "freed twice"
    thread: str = ""  # set only in the witness of a race


class Node(Struct, frozen=True):
    """An object in a witness. `since` and `until` index the steps that make and destroy it."""

    id: str
    label: str
    kind: Literal["object", "closure", "variable", "block"]
    since: int = 0
    until: int | None = None


class Edge(Struct, frozen=True):
    """A pointer in a witness. `since` and `until` index the steps that store and drop it."""

    source: str
    target: str
    label: str
    kind: LinkKind
    since: int = 0
    until: int | None = None
    on_cycle: bool = False


class Witness(Struct, frozen=True):
    """The record of the run that went wrong."""

    scenario: str  # completes "simulated ...": "Download::start(), with *this owned by its caller"
    steps: tuple[Step, ...]
    nodes: tuple[Node, ...]
    edges: tuple[Edge, ...]  # those on a cycle come first, in the cycle's order
    assumptions: tuple[str, ...] = ()


class Edit(Struct, frozen=True, order=True):
    """Replaces a range of the decoded text. Columns count code points from 1, and the end is exclusive."""

    line: int
    column: int
    end_line: int
    end_column: int
    replacement: str


class Fix(Struct, frozen=True):
    """Edits to one file, to be applied together or not at all."""

    description: str
    edits: tuple[Edit, ...]
    source_digest: str  # of the text that was analyzed
    file: str = ""  # if not the finding's own
    is_safe: bool = True  # it keeps the program's meaning, which the repair of a bug does not


class Finding(Struct, frozen=True):
    rule: str
    level: Level
    message: str
    location: Location
    function: str  # the qualified name of the function or class around the location
    help: str
    witness: Witness
    related: tuple[Related, ...] = ()
    fix: Fix | None = None
    cycle: tuple[str, ...] = ()  # for a cycle, the `Field.key` of each member on it
    cause: str = ""  # findings with one cause are places of one bug, and are merged once they have been filtered
    rank: tuple[int, ...] = ()  # the lowest tells that cause best
    merged: tuple["Finding", ...] = ()  # after merging, the other places of that bug


class Omission(Struct, frozen=True, order=True):
    """A function that touches ownership, and that the simulator skipped or cut short."""

    location: Location
    function: str
    reason: str  # completes "NAME was not fully analyzed: ..."


class Coverage(Struct, frozen=True):
    """How far the simulator got with the functions that touch ownership."""

    functions: int = 0
    finished: int = 0  # at least one path ran to its end
    out_of_budget: int = 0  # some branch was left untried
    paths: int = 0
    steps: int = 0
    omissions: tuple[Omission, ...] = ()
    unmodelled: tuple[str, ...] = ()  # library operations that made their object unknown


class Leak(Struct, frozen=True):
    type: str
    file: str  # where it was allocated
    line: int


class Trace(Struct, frozen=True):
    """The whole record of one path through a function."""

    function: str
    steps: tuple[Step, ...]
    output: tuple[str, ...]  # of printf
    leaked: tuple[Leak, ...]
    finished: bool
