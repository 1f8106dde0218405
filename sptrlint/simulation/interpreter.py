"""Ties the parts together: sends each node to its rule, and each operation to the model of its object's kind."""

from collections.abc import Sequence

from sptrlint.ir import nodes as ir
from sptrlint.ir.summary import SELF_METHODS
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import construction, dispatch, evaluation, execution
from sptrlint.simulation.heap import Life, Object, Result, object_in
from sptrlint.simulation.history import Stop
from sptrlint.simulation.library import FUNCTIONS, MODELS, callables, factories, smart_pointers
from sptrlint.simulation.library.model import Call
from sptrlint.simulation.lvalues import is_bound, refine, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import call_unknown

_LIBRARY = ir.Trait.LIBRARY.value
_STANDARD_SCOPES = ("std", "boost", "asio")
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
        return execution.RULES[type(statement)](self, statement)

    def construct(self, target: Object, arguments: Sequence[Result], constructor: ir.Callee | None = None) -> None:
        self.steps += 1
        source = object_in(arguments[0]) if len(arguments) == 1 else None
        if (target.is_untyped and len(arguments) == 1) or (source is not None and is_bound(target.type, source)):
            target.type = type_of(arguments[0])
        if target.type.kind == Kind.RECORD:
            construction.construct(self, target, arguments, constructor)
        else:
            MODELS[target.type.kind].construct(self, target, arguments)

    def assign(self, target: Object, source: Result) -> None:
        require_alive(self, target)
        if target.is_untyped and (found := object_in(source)) is not None and not found.is_value:
            refine(self, target, found.type)
        if target.type.kind == Kind.RECORD:
            dispatch.call_method(self, _ASSIGNMENT, target, [source], UNKNOWN_TYPE)
        else:
            MODELS[target.type.kind].assign(self, target, source)

    def destroy(self, target: Object) -> None:
        if target.life in (Life.DEAD, Life.DYING) or target.is_value:
            return
        self.steps += 1
        if self.unknown_guards and (guard := self.unknown_guards.pop(target, None)):
            self.thread.locks = tuple(held for held in self.thread.locks if held is not guard)
        if target.type.kind == Kind.RECORD:
            construction.destroy(self, target)
        else:
            MODELS[target.type.kind].destroy(self, target)
            target.life = Life.DEAD

    def invoke(self, target: Result, arguments: Sequence[Result], result: Type) -> Result:
        return callables.invoke(self, target, arguments, result)

    def call(self, callee: ir.Callee, receiver: Object | None, arguments: Sequence[Result], result: Type) -> Result:
        is_resolved_in_project = bool(callee.usr or callee.candidates)
        if receiver is None:
            is_standard = not is_resolved_in_project and (not callee.scope or callee.scope.startswith(_STANDARD_SCOPES))
            model = (
                FUNCTIONS.get(callee.name) if is_standard or callee.name in factories.FUNCTIONS_OF_ANY_SCOPE else None
            )
            if model is not None and (answer := model(self, Call(callee, arguments, result))) is not None:
                return answer
            return dispatch.call_function(self, callee, arguments, result)
        if callee.name in SELF_METHODS and not self.classes.methods(receiver.type, callee.name):
            return smart_pointers.from_this(self, receiver, Call(callee, arguments, result))
        if receiver.type.kind in (Kind.RECORD, Kind.OPAQUE) or receiver.is_untyped:
            return dispatch.call_method(self, callee, receiver, arguments, result)
        answer = MODELS[receiver.type.kind].call(self, receiver, Call(callee, arguments, result))
        return call_unknown(self, callee, receiver, arguments, result) if answer is None else answer
