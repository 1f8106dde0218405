"""`p.release();` becomes `p.reset();`. A result that is kept and lost later has no one repair."""

from sptrlint.findings import Fix
from sptrlint.fixing.repairs.grammar import (
    operand_before,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import one


def repair(scene: Scene) -> Fix | None:
    for code, statement in scene.statements():
        for at in code.find("release", within=statement):
            if code[at - 1] not in (".", "->") or not code.reads(at, "release ( ) ;"):
                continue
            if code[operand_before(code, at - 1).start - 1] in (";", "{", "}", ")", ":", "else"):
                return code.fix("Destroy it with reset()", code.replace(one(at), "reset"))
    return None
