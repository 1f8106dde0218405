"""Executes statements, with the destructors that their scopes imply."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import CONTAINERS, REFERENCES, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import iterators, threads
from sptrlint.simulation.conditions import compare, decide, truth
from sptrlint.simulation.heap import (
    UNTYPED,
    Cursor,
    Emptiness,
    Expiring,
    Null,
    Object,
    Result,
    Symbol,
    Value,
    object_in,
)
from sptrlint.simulation.history import Act, Stop, Thrown
from sptrlint.simulation.library import concurrency
from sptrlint.simulation.lvalues import bind, component, materialize, member, require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import as_object, escape, load

_UNKNOWN_ITERATIONS = 2
_ASSERTION = re.compile(r"\w*(ssert|SSERT|CHECK|VERIFY|REQUIRE|EXPECT|ENSURE|Expects|Ensures)\w*\s*(\(|$)")


def _evaluate(m: Machine, node: ir.Evaluate) -> None:
    mark, frame, expression = len(m.temporaries), m.frame, node.expression
    while type(expression) is ir.Opaque and len(expression.operands) == 1:
        expression = expression.operands[0]
    # Only assertion macros test something and throw the result away.
    frame.is_asserting = type(expression) in (ir.Binary, ir.Conditional)
    m.evaluate(node.expression)
    frame.is_asserting = False
    if len(m.temporaries) > mark:
        m.at = node.at
        m.destroy_down_to(m.temporaries, mark)


def _declare(m: Machine, node: ir.Declare) -> None:
    mark = len(m.temporaries)
    source = None if node.initializer is None else m.evaluate(node.initializer)
    m.at = node.at
    _define(m, node, source)
    m.destroy_down_to(m.temporaries, mark)


def _define(m: Machine, node: ir.Declare, source: Result | None) -> None:
    declared = m.type(node.type)
    if declared.kind in REFERENCES and source is not None:
        variable = bind(m, m.argument_type(declared), source)
        if variable is not object_in(source) or (isinstance(source, Expiring) and _is_temporary(node, source)):
            _extend(m, variable)
    else:
        variable = Object(declared) if source is None else materialize(m, declared, source)
        variable.name = node.name
        if source is None and not variable.is_value and not variable.is_untyped:
            m.construct(variable, ())
        m.frame.scope.append(variable)
        if variable.type.kind == Kind.SHARED and variable.block is not None and m.frame.depth == 0:
            m.shared_locals.append((variable, variable.block, node.at))
        elif variable.type.kind in (Kind.OPAQUE, Kind.RECORD, *UNTYPED):
            concurrency.guard_if_named_so(m, variable, node)
    m.frame.variables[node.name] = variable
    found = m.classes.of(variable.type) if node.bindings else None
    for index, name in enumerate(node.bindings):
        if found is not None and index < len(found.record.fields):
            field = found.record.fields[index]
            m.frame.variables[name] = member(m, variable, field.key, m.program.type(field.type, found.bindings))
        else:
            m.frame.variables[name] = component(m, variable, index)


def _is_temporary(node: ir.Declare, source: Expiring) -> bool:
    return source.fresh or isinstance(node.initializer, ir.Member)


def _extend(m: Machine, bound: Object) -> None:
    """A reference keeps the temporary that it binds to alive, for as long as its own scope."""
    if m.claim(bound.root):
        m.frame.scope.append(bound.root)


def _leave(m: Machine, mark: int, at: ir.Position) -> None:
    if len(m.frame.scope) > mark:
        m.at = at or m.at
        m.destroy_down_to(m.frame.scope, mark)


def _block(m: Machine, node: ir.Block, start: int = 0) -> str | None:
    mark, temporaries = len(m.frame.scope), len(m.temporaries)
    statements, index, jump = node.statements, start, None
    try:
        while index < len(statements):
            jump = m.execute(statements[index])
            index += 1
            if jump is not None:
                label = ir.Label(jump)
                if jump in ("return", "break", "continue") or label not in statements:
                    break
                if label not in statements[index:]:
                    raise Stop(finished=False)
                index, jump = statements.index(label), None
    except Thrown:
        m.destroy_down_to(m.temporaries, temporaries)
        _leave(m, mark, 0)
        raise
    _leave(m, mark, 0 if jump else node.end)
    return jump


def _test(m: Machine, condition: ir.Expression, at: ir.Position) -> Value:
    mark = len(m.temporaries)
    result = m.evaluate(condition)
    m.at = at
    value = truth(m, result)
    m.destroy_down_to(m.temporaries, mark)
    return value


def _branch(m: Machine, condition: ir.Expression, at: ir.Position, text: str) -> bool:
    guesses, frame = m.guesses, m.frame
    frame.is_asserting = _ASSERTION.match(text) is not None
    value = _test(m, condition, at)
    guessed_inside = m.guesses > guesses and not isinstance(value, Symbol)
    taken = decide(m, value, text, condition)
    frame.is_asserting = False
    if guessed_inside:
        m.record(Act.ASSUME, f"`{text}` is {str(taken).lower()}")
    return taken


def _if(m: Machine, node: ir.If) -> str | None:
    first = len(m.events)
    if not _branch(m, node.condition, node.at, node.text):
        return None if node.otherwise is None else m.execute(node.otherwise)
    jump = m.execute(node.then)
    if jump is None and node.otherwise is None:
        m.detours.append(range(first, len(m.events)))
    return jump


def _turn(m: Machine, body: ir.Statement) -> str | None:
    frame = m.frame
    frame.loops += 1
    try:
        return m.execute(body)
    finally:
        frame.loops -= 1


def _loop(m: Machine, node: ir.Loop) -> str | None:
    counters = {variable: variable.value for variable in m.frame.variables.values() if variable.is_value}
    is_endless = node.condition is None or isinstance(node.condition, ir.Constant)
    uncertain = 0
    for turn in range(m.budget.iterations):
        guesses, events = m.guesses, len(m.events)
        if node.condition is not None and (turn or node.tests_first):
            value = _test(m, node.condition, node.at)
            if uncertain >= _UNKNOWN_ITERATIONS and value != 0:
                break
            uncertain += isinstance(value, Symbol)
            if not decide(m, value, node.text):
                return None
        jump = _turn(m, node.body)
        if jump is not None and jump != "continue":
            return None if jump == "break" else jump
        if node.step is not None:
            _evaluate(m, ir.Evaluate(node.step, node.at))
        is_idle = turn >= _UNKNOWN_ITERATIONS and len(m.events) == events and m.budget.skips_idle_loops
        if is_idle or (turn + 1 >= _UNKNOWN_ITERATIONS and m.guesses > guesses and (is_endless or not uncertain)):
            break
    if is_endless:
        raise Stop(finished=True)
    m.at = node.at
    m.record(Act.UNKNOWN, "skips the rest of the loop")
    m.guesses += 1
    for variable, before in counters.items():
        if variable.value is not before:
            variable.value = None
    for variable in m.frame.variables.values():
        if variable.type.kind in CONTAINERS:
            escape(m, variable, inert=True)
        elif isinstance(variable.value, Null):
            variable.value = Null(Emptiness.ABSENT, variable.value.event)  # a later turn may set it
    return None


def _elements(m: Machine, items: Object, element_type: Type) -> Iterator[Object]:
    if items.type.kind not in CONTAINERS:
        if m.choose() == 0:
            m.record(Act.ASSUME, "the range is not empty")
            escape(m, items, writable=False)
            yield m.unknown(element_type)
        return
    cursor = Cursor(items, None, settled=False)
    for _ in range(m.budget.iterations):
        require_alive(m, items)
        if (current := iterators.settle(m, cursor)) is None:
            return
        cursor = iterators.advance(m, cursor, 1)
        yield current


def _for_each(m: Machine, node: ir.ForEach) -> str | None:
    outer, mark = len(m.frame.scope), len(m.temporaries)
    source = m.evaluate(node.range)
    items = as_object(m, source, UNKNOWN_TYPE)
    m.at = node.at
    if isinstance(source, Expiring) and (source.fresh or isinstance(node.range, ir.Member)):
        _extend(m, items)
    if node.extends_temporaries:
        m.frame.scope += m.temporaries[mark:]
        del m.temporaries[mark:]
    m.destroy_down_to(m.temporaries, mark)
    require_alive(m, items)
    declared = m.type(node.variable.type)
    inner, jump = len(m.frame.scope), None
    for element in _elements(m, items, m.argument_type(declared) if declared.kind in REFERENCES else declared):
        _define(m, node.variable, element)
        jump = _turn(m, node.body)
        _leave(m, inner, 0)
        m.at = node.at
        if jump is not None and jump != "continue":
            break
    _leave(m, outer, 0)
    return None if jump in ("break", "continue") else jump


def _switch(m: Machine, node: ir.Switch) -> str | None:
    mark = len(m.temporaries)
    subject = load(m, m.evaluate(node.subject))
    m.at = node.at
    m.destroy_down_to(m.temporaries, mark)
    tests = [(case, compare(m, "==", subject, case.value)) for case in node.cases if case.value is not None]
    chosen = next((case for case, test in tests if test == 1), None)
    possible = list({case.start: case for case, test in tests if isinstance(test, Symbol)}.values())
    if chosen is None and possible and (option := m.choose(len(possible) + 1)) < len(possible):
        chosen = possible[option]
        m.record(Act.ASSUME, f"`{node.text}` is {chosen.value}")
        if isinstance(subject, Symbol) and chosen.value is not None:
            subject.low = subject.high = chosen.value
    elif chosen is None:
        chosen = next((case for case in node.cases if case.value is None), None)
        if possible:
            m.record(Act.ASSUME, f"`{node.text}` matches no case")
        if isinstance(subject, Symbol):
            subject.excluded += tuple(case.value for case in node.cases if case.value is not None)
    jump = None if chosen is None else _block(m, node.body, chosen.start)
    return None if jump == "break" else jump


def _return(m: Machine, node: ir.Return) -> str:
    frame, mark = m.frame, len(m.temporaries)
    if node.value is not None:
        wanted = m.type(frame.result_type)
        if (local := _returned_local(m, node.value, wanted)) is not None:
            frame.scope.remove(local)
            local.spent = True
            frame.result = Expiring(local, fresh=True)
        else:
            source = m.evaluate(node.value)
            m.at = node.at
            frame.result = _converted(m, wanted, source)
    m.at = node.at
    m.destroy_down_to(m.temporaries, mark)
    return "return"


def _returned_local(m: Machine, value: ir.Expression, wanted: Type) -> Object | None:
    """The local that is itself the result, as compilers arrange."""
    if isinstance(value, ir.Construct) and len(value.arguments) == 1:
        value = value.arguments[0]
    local = m.frame.variables.get(value.name) if isinstance(value, ir.Local) else None
    if local is None or local.is_value or local.is_untyped or local not in m.frame.scope:
        return None
    return local if wanted.kind in UNTYPED or wanted.key == local.type.key else None


def _converted(m: Machine, wanted: Type, source: Result) -> Result:
    found = object_in(source)
    if wanted.kind in REFERENCES:
        return source if found is None else found if wanted.kind == Kind.REFERENCE else Expiring(found)
    if wanted.key == "bool":
        return truth(m, source)
    if wanted.kind in (Kind.SCALAR, Kind.POINTER, Kind.ITERATOR):
        return load(m, materialize(m, wanted, source))
    if wanted.kind in UNTYPED:
        is_foreign = isinstance(source, Object) and source.root not in m.frame.scope and source not in m.temporaries
        if found is None or (is_foreign and not m.frame.function.traits & ir.Trait.LAMBDA.value):
            return source
        if found.is_value:
            return load(m, found)
    return Expiring(materialize(m, wanted, source), fresh=True)


def _try(m: Machine, node: ir.Try) -> str | None:
    frame, caught, locks = m.frame, len(m.catching), m.thread.locks
    frame.tries += (node.at,)
    m.catching += [handler.type for handler in node.handlers]
    try:
        return m.execute(node.body)
    except Thrown as thrown:
        matching = [handler for handler in node.handlers if _catches(m, handler.type, thrown.type)]
        if not matching:
            raise
        unknown = not thrown.type
    finally:
        frame.tries = frame.tries[:-1]
        del m.catching[caught:]
    m.at = node.at
    if len(m.thread.locks) < len(locks):
        threads.lock(m, None)
    return m.execute(matching[m.choose(len(matching)) if unknown and len(matching) > 1 else 0].body)


def _catches(m: Machine, handler: str, thrown: str) -> bool:
    if not handler or not thrown or handler == thrown:
        return True
    caught, raised = m.type(handler), m.type(thrown)
    if caught.kind == Kind.RECORD:
        return m.classes.derives(raised, caught)
    return caught.kind != Kind.SCALAR and raised.kind != Kind.SCALAR and not m.classes.is_whole(raised)


RULES: dict[type, Callable[[Machine, Any], str | None]] = {
    ir.Evaluate: _evaluate,
    ir.Declare: _declare,
    ir.Block: _block,
    ir.If: _if,
    ir.Loop: _loop,
    ir.ForEach: _for_each,
    ir.Switch: _switch,
    ir.Return: _return,
    ir.Try: _try,
    ir.Label: lambda *_: None,
    ir.Jump: lambda _, node: node.target,
}
