"""Objects own each other through their members."""

import re
from collections.abc import Iterator

from sptrlint.checks.cycle_claims import cycle_claim
from sptrlint.evidence.claims import Claim
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import FaultKind
from sptrlint.simulation.heap import Object
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.trials import Run

_POINTS_BACK = re.compile(r"parent|owner|prev|back|manager|host|self|this", re.IGNORECASE)


def check(run: Run) -> Iterator[Claim]:
    for fault in run.faults(FaultKind.CYCLE):
        pointers = [pointer for pointer, _ in fault.links]
        if not any(pointer.closure for pointer in pointers):
            shared = [each for each in pointers if each.type.kind == Kind.SHARED] or pointers[:1]
            weakest = max(shared, key=_looks_like_back_link)
            name = "::".join(weakest.member.key.split("::")[-2:]) or written_name(weakest)
            yield cycle_claim("ownership-cycle", run, fault, f"make `{name}` a weak_ptr", weakest.member.key)


def _looks_like_back_link(pointer: Object) -> tuple[bool, bool, int]:
    """Only the remedy goes by a name."""
    born, is_single = pointer.root.born, not any(each.is_element for each in pointer.enclosing())
    return bool(_POINTS_BACK.search(written_name(pointer))), is_single, born.index if born else -1
