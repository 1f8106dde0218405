"""The rules. Each has a module of its name, whose `check` turns the faults of a run into messages and remedies."""

from collections.abc import Iterator
from importlib import import_module

from sptrlint.evidence.claims import Check, Claim
from sptrlint.rulebook import RULES
from sptrlint.simulation.trials import Run

_CHECKS: list[Check] = [import_module(f"{__name__}.{name.replace('-', '_')}").check for name in RULES]


def check(run: Run) -> Iterator[Claim]:
    return (claim for each in _CHECKS for claim in each(run))
