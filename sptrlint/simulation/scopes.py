"""Local variables and temporaries: where their lives begin and end."""

from sptrlint.ir import nodes as ir
from sptrlint.ir.guarding import may_be_guard
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import REFERENCES, Kind
from sptrlint.simulation import threads
from sptrlint.simulation.conditions import truth
from sptrlint.simulation.heap import (
    UNTYPED,
    Expiring,
    Object,
    Result,
    Value,
    object_in,
)
from sptrlint.simulation.lvalues import bind, component, materialize, member
from sptrlint.simulation.machine import Machine

_LOCKABLE = frozenset({Kind.MUTEX, Kind.OPAQUE, *UNTYPED})


def declare(m: Machine, node: ir.Declare) -> None:
    mark = len(m.temporaries)
    source = None if node.initializer is None else m.evaluate(node.initializer)
    m.at = node.at
    define(m, node, source)
    m.destroy_down_to(m.temporaries, mark)


def define(m: Machine, node: ir.Declare, source: Result | None) -> None:
    declared = m.type(node.type)
    if declared.kind in REFERENCES and source is not None:
        variable = bind(m, m.argument_type(declared), source)
        if variable is not object_in(source) or (isinstance(source, Expiring) and _is_temporary(node, source)):
            extend_life(m, variable)
    else:
        variable = Object(declared) if source is None else materialize(m, declared, source)
        variable.name = node.name
        if source is None and not variable.is_value and not variable.is_untyped:
            m.construct(variable, ())
        m.frame.scope.append(variable)
        if variable.type.kind == Kind.SHARED and variable.block is not None and m.frame.depth == 0:
            m.log.shared_locals.append((variable, variable.block, node.at))
        elif _may_hold_lock(m, node, variable):
            variable.held_lock = threads.lock(m, _mutex_given(m, node))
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
    is_given_mutex = any(m.type(each.type).kind in _LOCKABLE for each in _places_given(node))
    return is_given_mutex or node.name not in m.facts.named_locals(m.frame.function)


def _mutex_given(m: Machine, node: ir.Declare) -> Object | None:
    mutexes = [each for each in _places_given(node) if m.facts.effects.is_mutex(m.type(each.type).key)]
    is_plain = len(mutexes) == 1 and not any(isinstance(each, ir.Call) for each in walk(mutexes[0]))
    return object_in(m.evaluate(mutexes[0])) if is_plain else None


def _places_given(node: ir.Declare) -> list[ir.Member | ir.Global]:
    given = node.initializer.arguments if isinstance(node.initializer, ir.Construct) else ()
    places = (each.operand if isinstance(each, ir.AddressOf) else each for each in given)
    return [each for each in places if isinstance(each, (ir.Member, ir.Global))]


def _is_temporary(node: ir.Declare, source: Expiring) -> bool:
    return source.fresh or isinstance(node.initializer, ir.Member)


def extend_life(m: Machine, bound: Object) -> None:
    """A reference keeps the temporary that it binds to alive, for as long as its own scope."""
    if m.claim(bound.root):
        m.frame.scope.append(bound.root)


def leave_scope(m: Machine, mark: int, at: ir.Position) -> None:
    if len(m.frame.scope) > mark:
        m.at = at or m.at
        m.destroy_down_to(m.frame.scope, mark)


def test_condition(m: Machine, condition: ir.Expression, at: ir.Position) -> Value:
    mark = len(m.temporaries)
    result = m.evaluate(condition)
    m.at = at
    value = truth(m, result)
    m.destroy_down_to(m.temporaries, mark)
    return value
