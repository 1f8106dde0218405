"""Which parts of a body may run under a lock that the body takes.

A guard is a local of a known guard class, or any local of a class of its own that is never named again, since only its
constructor and destructor can be its purpose. This errs towards saying that a lock is held.
"""

from collections.abc import Mapping

from sptrlint.ir import nodes as ir
from sptrlint.ir.traversal import Nodes, walk
from sptrlint.ir.types import Kind, Type, TypeKey

_OF_ANY_PURPOSE = frozenset({Kind.RECORD, Kind.OPAQUE, Kind.UNKNOWN, Kind.PARAMETER})


def is_lock_by_convention(name: str) -> bool:
    """For a function of a library that has no model. It is used only towards silence."""
    name = name.lower().removesuffix("_shared")
    return name == "acquire" or (name.endswith("lock") and not name.endswith(("unlock", "block", "clock")))


def may_be_guard(declared: Type) -> bool:
    return declared.kind in _OF_ANY_PURPOSE and not declared.name.startswith("std::")


def guarded_nodes(nodes: Nodes, types: Mapping[TypeKey, Type], *, surely: bool = False) -> set[int]:
    """The `id` of each. Only a guard of a known class `surely` holds a lock."""
    named = {local.name for local in nodes.of(ir.Local)}

    def takes_lock(statement: ir.Statement) -> bool:
        match statement:
            case ir.Declare(name=name, type=key) if key in types:
                return types[key].kind == Kind.GUARD or (not surely and may_be_guard(types[key]) and name not in named)
            case ir.Evaluate(expression=ir.Call(callee=callee)):
                return not surely and is_lock_by_convention(callee.name)
        return False

    guarded: set[int] = set()
    for block in nodes.of(ir.Block):
        first = next((index for index, each in enumerate(block.statements) if takes_lock(each)), None)
        if first is not None and id(block) not in guarded:
            guarded.update(id(node) for statement in block.statements[first + 1 :] for node in walk(statement))
    for call in nodes.of(ir.Call):
        if call.callee.name.startswith("atomic_") and not call.callee.usr:
            guarded.update(map(id, walk(call)))
    return guarded
