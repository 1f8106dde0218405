"""What a run hands to the commands."""

import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from msgspec import Struct

from sptrlint.findings import Coverage, Finding
from sptrlint.frontend.lowered import Reading
from sptrlint.ir.program import Program
from sptrlint.pipeline.options import is_debugging

_FRAMES_SHOWN = 60


class Problem(Struct, frozen=True, order=True):
    """Something that could not be analyzed at all. The message names it."""

    message: str
    file: str = ""


class Effort(Struct):
    """How this run went, as against what it found."""

    phases: dict[str, float] = {}  # seconds on the clock
    spent: dict[str, float] = {}  # seconds of processor time in workers
    units_cached: int = 0
    units_parsed: int = 0
    units_precompiled: int = 0  # those of the parsed that stood on precompiled headers
    parse_seconds: float = 0  # of processor time, over all workers
    lower_seconds: float = 0
    scenarios_cached: int = 0
    scenarios_simulated: int = 0

    @property
    def scenarios(self) -> int:
        return self.scenarios_cached + self.scenarios_simulated

    @contextmanager
    def timing(self, phase: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self.phases[phase] = self.phases.get(phase, 0) + time.perf_counter() - started


class Analysis(Struct, frozen=True):
    link: Callable[[], Program]
    findings: list[Finding]  # of all rules at their default levels, in all files read
    coverage: Coverage
    problems: list[Problem]
    flawed: dict[str, Reading]  # the units with compile errors
    effort: Effort

    @property
    def program(self) -> Program:
        """Linked on first use: a run that the cache answers has no need of it."""
        return self.link()


def describe_internal_error(error: BaseException) -> str:
    summary = f"internal error ({type(error).__name__}: {error})"
    if is_debugging():
        return f"{summary}\n{''.join(traceback.format_exception(error, limit=-_FRAMES_SHOWN))}"
    return f"{summary}; please report it, with the output under SPTRLINT_DEBUG=1"
