"""Executes statements, with the destructors that their scopes imply."""

from collections.abc import Callable, Iterator
from typing import Any

from sptrlint.ir import nodes as ir
from sptrlint.ir.guarding import may_be_guard
from sptrlint.ir.types import CONTAINERS, REFERENCES, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import iterators, threads
from sptrlint.simulation.aims import leaves
from sptrlint.simulation.conditions import compare, decide, note_written, truth
from sptrlint.simulation.constraints import linear_form, unknowns_in
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import (
    UNTYPED,
    ContainerIterator,
    Emptiness,
    Expiring,
    Null,
    Object,
    Result,
    Symbol,
    Value,
    object_in,
)
from sptrlint.simulation.lvalues import bind, component, materialize, member, require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.unknowns import as_object, escape, load

_UNKNOWN_ITERATIONS = 2
_RETURNS_A_COPY = (ir.Trait.LAMBDA | ir.Trait.COROUTINE).value
_LOCKABLE = frozenset({Kind.MUTEX, Kind.OPAQUE, *UNTYPED})


def _evaluate(m: Machine, node: ir.Evaluate) -> None:
    mark, null_tests = len(m.temporaries), m.log.null_tests
    m.evaluate(node.expression)
    if m.log.null_tests > null_tests:
        _note_dead_end(m)  # as in `ok || fail()` and `require(a && b)`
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
            m.log.shared_locals.append((variable, variable.block, node.at))
        elif _may_hold_lock(m, node, variable):
            variable.held_lock = threads.lock(m, None)
    m.frame.variables[node.name] = variable
    found = m.classes.of(variable.type) if node.bindings else None
    for index, name in enumerate(node.bindings):
        if found is not None and index < len(found.record.fields):
            field = found.record.fields[index]
            m.frame.variables[name] = member(m, variable, field.key, m.program.type(field.type, found.bindings))
        else:
            m.frame.variables[name] = component(m, variable, index)


def _may_hold_lock(m: Machine, node: ir.Declare, variable: Object) -> bool:
    """A local whose code is out of sight, and that is made from a mutex or is there only to be made and destroyed."""
    if not may_be_guard(variable.type) or (variable.type.kind == Kind.RECORD and not variable.escaped):
        return False
    given = node.initializer.arguments if isinstance(node.initializer, ir.Construct) else ()
    places = [each.operand if isinstance(each, ir.AddressOf) else each for each in given]
    is_given_mutex = any(
        isinstance(each, (ir.Member, ir.Global)) and m.type(each.type).kind in _LOCKABLE for each in places
    )
    return is_given_mutex or node.name not in m.facts.named_locals(m.frame.function)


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


def _note_dead_end(m: Machine) -> None:
    """The last thing done about a null pointer may have been a call that does not return."""
    if any(each.may_not_return for each in m.log.havocs[m.frame.havocs_before :]):
        m.log.dead_ends.append(len(m.log.events))


def _if(m: Machine, node: ir.If) -> str | None:
    premises, null_tests = len(m.log.premises), m.log.null_tests
    frame = m.frame
    frame.insists = frame.depth > 0 and m.aim.is_way_out(node)
    frame.prefers = first = not (frame.insists or m.aim.prefers_otherwise(node))
    holds = decide(m, _test(m, node.condition, node.at), node.condition, first=first)
    frame.prefers, frame.insists = True, False
    taken = node.then if holds else node.otherwise
    note_written(m, premises, is_written=taken is not None or leaves(node.then))
    if taken is None:
        return None
    is_null_branch = m.log.null_tests > null_tests
    first_event, outer = len(m.log.events), len(m.log.open_branches)
    m.log.open_branches.append(range(premises, len(m.log.premises)))
    jump = m.execute(taken)
    del m.log.open_branches[outer:]
    if jump is None:
        m.log.detours.append(range(first_event, len(m.log.events)))
        if is_null_branch:
            _note_dead_end(m)
    elif jump == "continue":
        note_written(m, premises, is_written=False)  # passing over one element is no case for passing over all
    return jump


def _loop(m: Machine, node: ir.Loop) -> str | None:
    counters = {variable: variable.value for variable in m.frame.variables.values() if variable.is_value}
    is_endless = node.condition is None or isinstance(node.condition, ir.Constant)
    uncertain = 0
    for turn in range(m.budget.iterations):
        premises, events = len(m.log.premises), len(m.log.events)
        m.frame.statement = node
        if node.condition is not None and (turn or node.tests_first):
            value = _test(m, node.condition, node.at)
            if uncertain >= _UNKNOWN_ITERATIONS and value != 0:
                break
            uncertain += isinstance(value, Symbol)
            goes_on = decide(m, value, node.condition)
            note_written(m, premises, is_written=goes_on)
            if not goes_on:
                return None
        jump = m.execute(node.body)
        if jump is not None and jump != "continue":
            return None if jump == "break" else jump
        if node.step is not None:
            _evaluate(m, ir.Evaluate(node.step, node.at))
        is_idle = turn >= _UNKNOWN_ITERATIONS and len(m.log.events) == events and m.budget.skips_idle_loops
        has_guessed = len(m.log.premises) > premises
        if is_idle or (turn + 1 >= _UNKNOWN_ITERATIONS and has_guessed and (is_endless or not uncertain)):
            break
    if is_endless:
        raise Stop(finished=True)
    m.at = node.at
    m.log.premises.append(m.suppose(PremiseKind.SHORTCUT, "the rest of the loop changes no pointer", None))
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
    model = m.libraries.model_of(items.type)
    items = model.elements(m, items)
    if items.type.kind not in CONTAINERS:
        guess = m.guess(("the range has an element", "the range is empty"))
        guess.is_written = guess.answer == 0
        if guess.answer == 0:
            escape(m, items, writable=False)
            yield m.unknown(element_type)
        return
    iterator = ContainerIterator(items, None, settled=False)
    for _ in range(m.budget.iterations):
        require_alive(m, items)
        if (current := iterators.settle(m, iterator)) is None:
            return
        iterator = iterators.advance(m, iterator, 1)
        yield model.visited(m, current)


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
    if items.type.kind in CONTAINERS and leaves(node.body):
        m.call(ir.Callee("begin"), items, (), UNKNOWN_TYPE)  # it is after the first element, whichever that is
    declared = m.type(node.variable.type)
    inner, jump = len(m.frame.scope), None
    for element in _elements(m, items, m.argument_type(declared) if declared.kind in REFERENCES else declared):
        _define(m, node.variable, element)
        jump = m.execute(node.body)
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
    default = next((case for case in node.cases if case.value is None), None)
    if chosen is None and possible and isinstance(subject, Symbol):
        cases = [*(f"`{node.text}` is {case.value}" for case in possible), f"`{node.text}` matches no case"]
        guess = m.guess(cases, first=m.aim.preferred_case(node, possible))
        guess.unknowns, guess.is_inexact = unknowns_in(subject), subject.sources is not None
        base, offset = linear_form(subject)
        if guess.answer < len(possible) and (value := (chosen := possible[guess.answer]).value) is not None:
            base.low = base.high = value - offset
        else:
            base.excluded += tuple(case.value - offset for case in node.cases if case.value is not None)
            guess.is_written = default is not None
    chosen = chosen or default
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
        if found is None or (is_foreign and not m.frame.function.traits & _RETURNS_A_COPY):
            return source
        if found.is_value:
            return load(m, found)
    return Expiring(materialize(m, wanted, source), fresh=True)


def _try(m: Machine, node: ir.Try) -> str | None:
    if wanted := m.aim.wanted_handler(node):
        m.at = node.at
        if m.guess((f"the `try` throws {m.type(wanted.type).label or 'something'}", "the `try` runs on")).answer == 0:
            return m.execute(wanted.body)
    frame, catching, locks = m.frame, m.thread.catching, m.thread.locks
    caught = len(catching)
    frame.tries += (node.at,)
    catching += [(handler.type, ir.locate(frame.function.file, node.at)) for handler in node.handlers]
    try:
        return m.execute(node.body)
    except Thrown as thrown:
        matching = [handler for handler in node.handlers if _catches(m, handler.type, thrown.type)]
        if not matching:
            raise
        unknown = not thrown.type
    finally:
        frame.tries = frame.tries[:-1]
        del catching[caught:]
    m.at = node.at
    if len(m.thread.locks) < len(locks):
        threads.lock(m, None)
    cases = [f"the handler for {m.type(each.type).label or 'anything'} catches it" for each in matching]
    return m.execute(matching[m.guess(cases).answer if unknown and len(matching) > 1 else 0].body)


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
