"""What the user asks: the options that bear on which findings are reported."""

from msgspec import Struct

from sptrlint.findings import Level


class Question(Struct, frozen=True):
    paths: tuple[str, ...] = ()
    flags: tuple[str, ...] = ()
    config: str | None = None
    database: str | None = None
    whole_program: bool = False
    select: tuple[str, ...] = ()
    extend_select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    fail_on: Level | None = None
    baseline: str | None = None
    changed_since: str | None = None
    unused_suppressions: bool = False
    strict: bool = False
