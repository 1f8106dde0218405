"""Ties the parts together: sends each node to its rule, and each operation to the model of its object's kind."""

from collections.abc import Sequence

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import construction, dispatch, evaluation, execution, indirect_calls, keeping, routing
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import Expiring, Life, Object, Result, object_in
from sptrlint.simulation.lvalues import is_bound, refine, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call

_ASSIGNMENT = ir.Callee("operator=")


class Interpreter(Machine):
    def evaluate(self, expression: ir.Expression) -> Result:
        self.steps += 1
        return evaluation.RULES[type(expression)](self, expression)

    def evaluate_all(self, operands: Sequence[ir.Expression]) -> list[Result]:
        results: list[Result] = []
        for operand in operands:
            if type(operand) is ir.Expand:
                results += evaluation.expand(self, operand)
            else:
                results.append(self.evaluate(operand))
        return results

    def execute(self, statement: ir.Statement) -> str | None:
        self.steps += 1
        if self.steps > self.budget.path_steps:
            raise Stop(finished=False)
        self.frame.statement, self.frame.havocs_before = statement, len(self.log.havocs)
        return execution.RULES[type(statement)](self, statement)

    def construct(self, target: Object, arguments: Sequence[Result], constructor: ir.Callee | None = None) -> None:
        self.steps += 1
        source = object_in(arguments[0]) if len(arguments) == 1 else None
        if (target.is_untyped and len(arguments) == 1) or (source is not None and is_bound(target.type, source)):
            target.type = type_of(arguments[0])
        if source is not None and isinstance(arguments[0], Expiring) and keeping.move_handle(self, target, source):
            return
        if target.type.kind == Kind.RECORD:
            construction.construct(self, target, arguments, constructor)
        else:
            self.libraries.model_of(target.type).construct(self, target, arguments)

    def assign(self, target: Object, source: Result) -> None:
        require_alive(self, target)
        if target.is_untyped and (found := object_in(source)) is not None and not found.is_value:
            refine(self, target, found.type)
        if target.type.kind == Kind.RECORD:
            dispatch.call_method(self, _ASSIGNMENT, target, [source], UNKNOWN_TYPE)
        else:
            self.libraries.model_of(target.type).assign(self, target, source)

    def destroy(self, target: Object) -> None:
        if target.life in (Life.DEAD, Life.DYING) or target.is_value:
            return
        self.steps += 1
        if (guard := target.held_lock) is not None:
            self.thread.locks = tuple(held for held in self.thread.locks if held is not guard)
        if target.type.kind == Kind.RECORD:
            construction.destroy(self, target)
        else:
            self.libraries.model_of(target.type).destroy(self, target)
            target.life = Life.DEAD

    def invoke(self, target: Result, arguments: Sequence[Result], result: Type) -> Result:
        return indirect_calls.invoke(self, target, arguments, result)

    def call(self, callee: ir.Callee, receiver: Object | None, arguments: Sequence[Result], result: Type) -> Result:
        return routing.call(self, receiver, Call(callee, arguments, result))
