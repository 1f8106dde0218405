"""What the frontend hands back for a unit. Importing this does not load libclang."""

from msgspec import Struct


class Reading(Struct, frozen=True):
    files: tuple[str, ...]  # all that were read, the unit's own first
    errors: int
    first_error: str
    missing_headers: tuple[str, ...]


class Lowered(Struct, frozen=True):
    reading: Reading
    fragments: list[bytes]
    layers: int  # of precompiled headers that it was parsed on
    parse_seconds: float  # of processor time
    lower_seconds: float
