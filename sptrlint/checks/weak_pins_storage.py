"""A stored weak pointer keeps the memory of a large `make_shared` object after it dies."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import Form
from sptrlint.simulation.naming import a_type, type_name, variable_name
from sptrlint.simulation.trials import Run

_LARGE = 1024  # bytes


def check(run: Run) -> Iterator[Claim]:
    for weak in run.m.log.stores:
        block = weak.block
        if weak.type.kind != Kind.WEAK or block is None or weak.parent is None or weak.stored is None or weak.closure:
            continue
        target = block.target
        is_made_in_sight = block.form == Form.IN_PLACE and block.born is not None and block.born.at
        if is_made_in_sight and target.type.size >= _LARGE and weak.root is not target:
            yield Claim(
                "weak-pins-storage",
                f"{variable_name(weak)} keeps the {target.type.size} bytes of {a_type(target)} allocated after it dies",
                f"allocate the {type_name(target)} apart from its control block, or keep its bulk in a vector",
                Fault(FaultKind.WASTE, weak.stored, target, target.born),
                "make_shared puts it inside its block here",
            )
