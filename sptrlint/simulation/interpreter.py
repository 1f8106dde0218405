"""Ties the parts together: sends each node to its rule, and each operation to the model of its object's kind."""

from collections.abc import Sequence

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import construction, dispatch, evaluation, execution, invocation
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import Life, Object, Result, object_in
from sptrlint.simulation.lvalues import is_bound, materialize, refine, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, is_conversion
from sptrlint.simulation.unknowns import call_unknown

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
        return invocation.invoke(self, target, arguments, result)

    def call(self, callee: ir.Callee, receiver: Object | None, arguments: Sequence[Result], result: Type) -> Result:
        call = Call(callee, arguments, result)
        if receiver is None:
            for function in self.libraries.functions(callee):
                if (answer := function(self, call)) is not None:
                    return answer
            return dispatch.call_function(self, callee, arguments, result)
        inherited = self.libraries.inherited.get(callee.name)
        if inherited and not self.classes.methods(receiver.type, callee.name):
            return inherited(self, receiver, call) or 0
        if result.kind == Kind.VIEW != receiver.type.kind and is_conversion(callee) and not callee.usr:
            return self.temporary(materialize(self, result, receiver))
        if receiver.type.kind in (Kind.RECORD, Kind.OPAQUE) or receiver.is_untyped:
            return dispatch.call_method(self, callee, receiver, arguments, result)
        return self._call_modelled(receiver, call)

    def _call_modelled(self, receiver: Object, call: Call) -> Result:
        model, callee = self.libraries.model_of(receiver.type), call.callee
        if (answer := model.call(self, receiver, call)) is not None:
            return answer
        if receiver.type.name:
            self.log.unmodelled.add(f"{receiver.type.name}::{callee.name}")
        answer = call_unknown(self, callee, receiver, call.arguments, call.result)
        if not callee.traits & ir.Trait.CONST.value:
            model.forget(self, receiver)
        return answer
