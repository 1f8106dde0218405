"""A `new` is handed straight to a `unique_ptr`."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for made in run.m.log.allocations:
        if made.advice and made.born and made.adopted and (factory := made.advice.factory).endswith("make_unique"):
            yield Claim(
                "prefer-make-unique",
                f"{factory} can create this {type_name(made)}, with no bare `new`",
                f"use {factory}",
                Fault(FaultKind.WASTE, made.born, made, made.adopted),
                "it is adopted here",
                contrast=f"{factory} would make the same one allocation",
                fix=made.advice.fix,
            )
