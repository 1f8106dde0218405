"""The count of a local `shared_ptr` never passes one."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.ir.nodes import locate
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.naming import type_name, variable_name
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for variable, block, at in run.m.log.shared_locals:
        target = block.target
        if block.born is None:
            continue
        is_shared = variable.spent or block.peak > 1 or block.foreign or target.self_block is not None
        yield Claim(
            "never-shared",
            f"{variable_name(variable)} never shares its {type_name(target)}",
            "use a unique_ptr",
            Fault(FaultKind.WASTE, block.born, target, last=target.ended),
            location=locate(run.trial.entry.file, at),
            holds_here=not is_shared and target.ended is not None and block.born.frame.depth == 0,
        )
