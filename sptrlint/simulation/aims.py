"""What a run is after. It enters the calls that lead there whatever its budget, and tries those branches first."""

from collections.abc import Collection, Sequence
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
    only_changes: bool = False  # a member is a goal only where it is the receiver of a call, or is assigned
    owns_this: bool = False  # the first unique_ptr under those members is taken to own the entry's object
    _leading: dict[int, bool] = field(default_factory=dict)

    @property
    def is_directed(self) -> bool:
        return bool(self.functions or self.members)

    def prefers_otherwise(self, branch: ir.If) -> bool:
        """A directed run keeps out of whatever does not lead to its goal."""
        if self._leads(branch.then):
            return False
        if branch.otherwise is not None:
            return self._leads(branch.otherwise)
        return self.is_directed and (self.only_changes or leaves(branch.then))

    def is_way_out(self, branch: ir.If) -> bool:
        """A branch that only throws ends the path before it has come to anything, and is tried on a path of its own."""
        return _is_throw(_last(branch.then)) and not self._leads(branch.then)

    def preferred_case(self, switch: ir.Switch, cases: Sequence[ir.Case]) -> int:
        statements, starts = switch.body.statements, sorted({each.start for each in switch.cases})
        ends = dict(zip(starts, [*starts[1:], len(statements)], strict=True))
        leading = (any(map(self._leads, statements[each.start : ends[each.start]])) for each in cases)
        return next((index for index, leads in enumerate(leading) if leads), 0)

    def wanted_handler(self, attempt: ir.Try) -> ir.Handler | None:
        """One that leads to a member that the `try` itself does not."""
        if not self.members or any(self._is_goal(each) for each in walk(attempt.body) if isinstance(each, ir.Member)):
            return None
        return next((each for each in attempt.handlers if self._leads(each.body)), None)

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
        if not self.is_directed:
            key = node.type if isinstance(node, (ir.Member, ir.Call, ir.Construct, ir.Declare)) else ""
            return self.program.type(key).kind in SMART_POINTERS
        if isinstance(node, (ir.Callee, ir.Lambda)):
            return node.usr in self.functions
        if self.only_changes:
            node = node.receiver if isinstance(node, ir.Call) else node.target if isinstance(node, ir.Assign) else None
        return isinstance(node, ir.Member) and node.key in self.members


def leaves(statement: ir.Statement) -> bool:
    """Whether it ends in a jump."""
    last = _last(statement)
    return _is_throw(last) or isinstance(last, (ir.Return, ir.Jump))


def _last(statement: ir.Statement) -> ir.Statement:
    while isinstance(statement, ir.Block) and statement.statements:
        statement = statement.statements[-1]
    return statement


def _is_throw(statement: ir.Statement) -> bool:
    return isinstance(statement, ir.Evaluate) and isinstance(statement.expression, ir.Throw)
