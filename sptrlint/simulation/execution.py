"""Executes statements, with the destructors that their scopes imply."""

from collections.abc import Callable
from typing import Any

from msgspec.structs import replace

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import OWNERS, REFERENCES, Kind, Type
from sptrlint.simulation import threads
from sptrlint.simulation.aims import leaves
from sptrlint.simulation.conditions import compare, decide, note_written, truth
from sptrlint.simulation.constraints import linear_form, unknowns_in
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import (
    UNTYPED,
    Expiring,
    Object,
    Result,
    Symbol,
    object_in,
)
from sptrlint.simulation.loops import run_for_each, run_loop
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.scopes import declare, leave_scope, test_condition
from sptrlint.simulation.unknowns import load

_RETURNS_A_COPY = (ir.Trait.LAMBDA | ir.Trait.COROUTINE).value


def _evaluate(m: Machine, node: ir.Evaluate) -> None:
    mark, null_tests = len(m.temporaries), m.log.null_tests
    m.evaluate(node.expression)
    if m.log.null_tests > null_tests:
        _note_dead_end(m)  # as in `ok || fail()` and `require(a && b)`
    if len(m.temporaries) > mark:
        m.at = node.at
        m.destroy_down_to(m.temporaries, mark)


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
        leave_scope(m, mark, 0)
        raise
    leave_scope(m, mark, 0 if jump else node.end)
    return jump


def _note_dead_end(m: Machine) -> None:
    """The last thing done about a null pointer may have been a call that does not return."""
    if any(each.may_not_return for each in m.log.havocs[m.frame.havocs_before :]):
        m.log.dead_ends.append(len(m.log.events))


def _if(m: Machine, node: ir.If) -> str | None:
    premises, null_tests = len(m.log.premises), m.log.null_tests
    frame = m.frame
    frame.insists = m.aim.is_way_out(node)
    frame.prefers = first = not (frame.insists or m.aim.prefers_otherwise(node))
    holds = decide(m, test_condition(m, node.condition, node.at), node.condition, first=first)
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
        cases = [f"`{node.text}` is {case.value}" for case in possible]
        cases += [] if node.is_exhaustive else [f"`{node.text}` matches no case"]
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
            source = m.evaluate(_with_implicit_move(node.value, wanted))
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


def _with_implicit_move(value: ir.Expression, wanted: Type) -> ir.Expression:
    """`return parameter;` moves. Only the constructor that Clang chose shows that."""
    match value:
        case ir.Construct(constructor=ir.Callee(passing="w"), arguments=(ir.Local() as local,)):
            return replace(value, arguments=(ir.Move(local),)) if wanted.kind in OWNERS else value
    return value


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
    ir.Declare: declare,
    ir.Block: _block,
    ir.If: _if,
    ir.Loop: run_loop,
    ir.ForEach: run_for_each,
    ir.Switch: _switch,
    ir.Return: _return,
    ir.Try: _try,
    ir.Label: lambda *_: None,
    ir.Jump: lambda _, node: node.target,
}
