"""How the work runs. None of it but `spotlight` changes a finding."""

import os
from collections.abc import Callable

from msgspec import Struct

Progress = Callable[[str, int, int], None]
"""Told the phase, how much of it is done, and how much there is."""
Spotlight = tuple[str, frozenset[int]]
"""A file and some of its lines. Only the functions that hold those are simulated."""


class Limits(Struct, frozen=True):
    """For one task in one worker."""

    seconds: float = 300
    mebibytes: int = 4096


class Options(Struct, frozen=True):
    jobs: int | None = None  # None for every core
    cache: bool = True
    cache_dir: str | None = None  # None for the user's cache folder
    precompile: bool = True
    strict: bool = False  # count every error of the code as written, which takes a parse without precompiled headers
    scheduler: str | None = None
    limits: Limits = Limits()
    progress: Progress | None = None
    spotlight: Spotlight | None = None


def is_debugging() -> bool:
    return os.environ.get("SPTRLINT_DEBUG", "") not in ("", "0")
