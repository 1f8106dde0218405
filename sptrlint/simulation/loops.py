"""Runs loops: exactly where their turns are known, and otherwise for a turn or two."""

from collections.abc import Iterator

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import CONTAINERS, REFERENCES, UNKNOWN_TYPE, Type
from sptrlint.simulation import iterators
from sptrlint.simulation.aims import leaves
from sptrlint.simulation.conditions import decide, note_written
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import (
    ContainerIterator,
    Emptiness,
    Expiring,
    Null,
    Object,
    Symbol,
)
from sptrlint.simulation.lvalues import require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.scopes import define, extend_life, leave_scope, test_condition
from sptrlint.simulation.unknowns import as_object, escape

_UNKNOWN_ITERATIONS = 2


def run_loop(m: Machine, node: ir.Loop) -> str | None:
    counters = {variable: variable.value for variable in m.frame.variables.values() if variable.is_value}
    is_endless = node.condition is None or isinstance(node.condition, ir.Constant)
    uncertain = 0
    for turn in range(m.budget.iterations):
        premises, events = len(m.log.premises), len(m.log.events)
        m.frame.statement = node
        if node.condition is not None and (turn or node.tests_first):
            value = test_condition(m, node.condition, node.at)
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
            m.execute(ir.Evaluate(node.step, node.at))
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


def run_for_each(m: Machine, node: ir.ForEach) -> str | None:
    outer, mark = len(m.frame.scope), len(m.temporaries)
    source = m.evaluate(node.range)
    items = as_object(m, source, UNKNOWN_TYPE)
    m.at = node.at
    if isinstance(source, Expiring) and (source.fresh or isinstance(node.range, ir.Member)):
        extend_life(m, items)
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
        define(m, node.variable, element)
        jump = m.execute(node.body)
        leave_scope(m, inner, 0)
        m.at = node.at
        if jump is not None and jump != "continue":
            break
    leave_scope(m, outer, 0)
    return None if jump in ("break", "continue") else jump
