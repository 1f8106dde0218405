"""The usual repair of a bug, where the source makes it plain. One module a rule.

A repair changes what the program does, so it is never safe. It goes by a finding's rule and locations and by the tokens
around them. Tokens say nothing of types: the caller may want to compile the result.
"""

from collections.abc import Callable

from sptrlint.findings import Finding, Fix
from sptrlint.fixing.repairs import (
    array_type,
    lock_once,
    lost_release,
    public_base,
    self_share,
    virtual_destructor,
    weak_capture,
)
from sptrlint.fixing.repairs.scene import Includes, Scene

_REPAIRS: dict[str, Callable[[Scene], Fix | None]] = {
    "callback-cycle": weak_capture.repair,
    "deleter-mismatch": array_type.repair,
    "owner-from-this": self_share.repair,
    "release-leak": lost_release.repair,
    "shared-from-this-base": public_base.repair,
    "sliced-delete": virtual_destructor.repair,
    "unchecked-lock": lock_once.repair,
}


def repair_of(finding: Finding, standard: int, includes: Includes) -> Fix | None:
    repair = _REPAIRS.get(finding.rule)
    return repair(Scene(finding, standard, includes)) if repair else None
