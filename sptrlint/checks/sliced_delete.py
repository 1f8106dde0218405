"""An object is deleted through a base that has no virtual destructor."""

from collections.abc import Iterator

from sptrlint.evidence.claims import Claim, declaration_of
from sptrlint.findings import Related
from sptrlint.ir.nodes import locate
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.naming import a_type
from sptrlint.simulation.trials import Run


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.SLICED):
        if fault.subject.adopted is None:
            continue  # no smart pointer had a part in it
        base = fault.label
        records = [each.record for each in run.m.classes.lineage(fault.subject.type) if each.type.label == base]
        related = [Related(locate(each.file, each.at), f"{base} has no virtual destructor") for each in records]
        yield Claim(
            "sliced-delete",
            f"{a_type(fault.subject)} is deleted through {base}, which has no virtual destructor",
            f"give {base} a virtual destructor",
            fault,
            "it is allocated here",
            related=[*related, *declaration_of(run.m, fault.event.holder, "{name} is declared here")],
        )
