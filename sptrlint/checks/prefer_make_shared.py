"""An object and its control block take two allocations, where one would do."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import Form, block_size
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for made in run.m.log.allocations:
        if made.advice and made.born and made.adopted and not (factory := made.advice.factory).endswith("make_unique"):
            name, size = type_name(made), made.type.size
            both, one = size + block_size(Form.POINTER, size), block_size(Form.IN_PLACE, size)
            saving = f" of {one} bytes, not two of {both} in all" if size else ""
            yield Claim(
                "prefer-make-shared",
                f"this {name} takes two allocations, where {factory} takes one",
                f"use {factory}",
                Fault(FaultKind.WASTE, made.born, made, made.adopted),
                "it is adopted here",
                contrast=f"{factory} would put the {name} inside its block: one allocation{saving}",
                fix=made.advice.fix,
            )
