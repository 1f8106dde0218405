"""A `shared_ptr` that is passed by value is only dereferenced."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim
from sptrlint.ir.nodes import Trait, locate
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import Life
from sptrlint.simulation.history import Act
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    m, entry = run.m, run.trial.entry
    if entry.traits & (Trait.VIRTUAL | Trait.LAMBDA | Trait.BROKEN | Trait.INSTANCE):
        return  # its signature is not its own to change
    for parameter, given in run.caller.parameters:
        if m.program.type(parameter.type).kind != Kind.SHARED or not parameter.name:
            continue
        is_needed = given.spent or given.life != Life.DEAD or given.ended is None
        if is_needed or given.block is not None:
            target = given.block.target if given.block else given
            event = m.record(Act.OTHER, "{holder} has been neither stored, moved nor changed", given, target)
            yield Claim(
                "needless-shared-copy",
                f"`{parameter.name}` is only dereferenced, so its copy costs two atomic operations for nothing",
                "take a reference to the object",
                Fault(FaultKind.WASTE, event, target),
                location=locate(entry.file, parameter.at),
                holds_here=not is_needed,
            )
