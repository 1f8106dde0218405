"""What the frontend hands back for a unit. Importing this does not load libclang."""

from msgspec import Struct

from sptrlint.frontend.layers import Chain


class Reading(Struct, frozen=True):
    files: tuple[str, ...]  # those that were read and that no layer holds, the unit's own first
    errors: int
    first_error: str
    missing_headers: tuple[str, ...]
    # `errors` and `first_error` with no header moved, and with those in a library's function bodies. Layers hide these.
    as_written: tuple[int, str] | None = None


class LoweredFile(Struct, frozen=True, array_like=True):
    path: str
    layout: bytes  # a digest of where its declarations and its errors stand, and of the repairs that bear on it
    homes: frozenset[str]  # the files that define the template instances in it
    fragment: bytes


class LoweredHeaders(Struct, frozen=True):
    """The IR of a unit's headers. It outlives an edit to the source that leaves their `meaning` alone."""

    meaning: str
    files: list[LoweredFile]


class Lowered(Struct, frozen=True):
    reading: Reading
    files: list[LoweredFile]
    meaning: str  # a digest of all that the headers take from the source; empty if that is not known
    chain: Chain  # the precompiled headers that it was parsed on
    layer_files: list[tuple[str, ...]]  # what each of those layers holds
    parse_seconds: float  # of processor time
    lower_seconds: float
