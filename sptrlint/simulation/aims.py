"""What a run is after. It enters the calls that lead there whatever its budget, and tries those branches first."""

from collections.abc import Collection
from dataclasses import dataclass, field

from sptrlint.ir import nodes as ir
from sptrlint.ir.program import Program
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import SMART_POINTERS


@dataclass(eq=False)
class Aim:
    """With no functions and no members, it is after anything that handles a smart pointer."""

    program: Program
    functions: Collection[str] = frozenset()  # USRs
    members: Collection[str] = frozenset()  # keys
    _leading: dict[int, bool] = field(default_factory=dict)

    def prefers_otherwise(self, branch: ir.If) -> bool:
        if self._leads(branch.then):
            return False
        if branch.otherwise is not None and self._leads(branch.otherwise):
            return True
        return bool(self.functions or self.members) and leaves(branch.then)

    def _leads(self, statement: ir.Statement) -> bool:
        if id(statement) not in self._leading:
            if isinstance(statement, ir.If):
                branches = filter(None, (statement.then, statement.otherwise))
                leads = any(map(self._is_goal, walk(statement.condition))) or any(map(self._leads, branches))
            else:
                leads = any(map(self._is_goal, walk(statement)))
            self._leading[id(statement)] = leads
        return self._leading[id(statement)]

    def _is_goal(self, node: object) -> bool:
        if not self.functions and not self.members:
            is_typed = isinstance(node, (ir.Member, ir.Call, ir.Construct, ir.Declare))
            return is_typed and self.program.type(node.type).kind in SMART_POINTERS  # type: ignore[attr-defined]
        if isinstance(node, (ir.Callee, ir.Lambda)):
            return node.usr in self.functions
        return isinstance(node, ir.Member) and node.key in self.members


def leaves(statement: ir.Statement) -> bool:
    """Whether it ends in a jump."""
    if isinstance(statement, ir.Block):
        return bool(statement.statements) and leaves(statement.statements[-1])
    is_throw = isinstance(statement, ir.Evaluate) and isinstance(statement.expression, ir.Throw)
    return is_throw or isinstance(statement, (ir.Return, ir.Jump))
