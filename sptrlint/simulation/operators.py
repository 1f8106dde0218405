"""Evaluates the built-in operators on numbers, pointers and iterators."""

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import iterators
from sptrlint.simulation.arithmetic import calculate
from sptrlint.simulation.conditions import compare, decide, note_tested, read, truth
from sptrlint.simulation.heap import (
    Braces,
    ContainerIterator,
    Null,
    Object,
    Pointer,
    Result,
    Storage,
    Symbol,
    Value,
    object_in,
    target_of,
)
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import call_unknown, load

_COMPARISONS = frozenset({"==", "!=", "<", ">", "<=", ">="})
_FETCH_ADD = ir.Callee("fetch_add")


def unary(m: Machine, node: ir.Unary) -> Result:
    operand = m.evaluate(node.operand)
    m.at, symbol = node.at, node.operator
    if symbol == "bool":
        return truth(m, operand)
    if symbol == "!":
        return compare(m, "==", truth(m, operand), 0)
    if not symbol.endswith(("++", "--")):
        return calculate(m, "-" if symbol == "-" else symbol, 0, load(m, operand))
    changed = object_in(operand)
    if changed is not None and changed.type.kind == Kind.ATOMIC:
        m.call(_FETCH_ADD, changed, (), UNKNOWN_TYPE)
        return Symbol(via=changed)
    before = load(m, operand)
    after = _arithmetic(m, symbol[-1], before, 1)
    if changed is not None:
        changed.value = after
    return before if symbol.startswith("post") else changed or after


def _arithmetic(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    if isinstance(left, ContainerIterator):
        return iterators.advance(m, left, -right if symbol == "-" else right) if isinstance(right, int) else Symbol()
    array = target_of(left)
    if array is not None and right != 0 and target_of(right) is None and symbol in "+-" and _is_heap_array(array.root):
        inside = Object(UNKNOWN_TYPE)
        inside.parent = array.root
        return Pointer(inside) if isinstance(right, int) and symbol == "+" else Symbol(target=inside, excluded=(0,))
    if array is not None and target_of(right) is None:
        array.is_published = True  # the result still leads to it, in a way that is not followed
    return calculate(m, symbol, left, right)


def _is_heap_array(whole: Object) -> bool:
    return whole.storage == Storage.NEW_ARRAY or any(owner.array for owner in whole.owners)


def binary(m: Machine, node: ir.Binary) -> Result:
    symbol = node.operator
    left = m.evaluate(node.left)
    m.at = node.at
    if symbol in ("&&", "||"):
        if decide(m, truth(m, left), node.left, first=m.frame.prefers) == (symbol == "||"):
            return int(symbol == "||")
        return truth(m, m.evaluate(node.right))
    if symbol in _COMPARISONS:
        first = _comparable(m, left)
        second = _comparable(m, right := m.evaluate(node.right))
        m.at = node.at
        if symbol in ("==", "!=") and (is_equal := equal_by_model(m, left, right)) is not None:
            return compare(m, symbol, is_equal, 1)
        if isinstance(first, ContainerIterator) or isinstance(second, ContainerIterator):
            return iterators.compare_positions(m, symbol, first, second)
        if _is_null_by_chance(node.left, first, second) or _is_null_by_chance(node.right, second, first):
            return int(decide(m, compare(m, symbol, first, second), node, is_null_test=False))
        return compare(m, symbol, first, second)
    right = m.evaluate(node.right)
    if symbol == ",":
        return right
    if symbol in ("->*", ".*"):
        return Braces([right, left])
    changed = object_in(left)
    if changed is not None and changed.type.kind == Kind.RECORD:
        return m.call(ir.Callee("operator" + symbol), changed, [right], UNKNOWN_TYPE)
    if _may_be_overloaded(symbol, left, right):
        return call_unknown(m, ir.Callee("operator" + symbol), None, [left, right], UNKNOWN_TYPE)
    if changed is not None and changed.type.kind == Kind.ATOMIC and symbol.endswith("="):
        m.call(_FETCH_ADD, changed, (), UNKNOWN_TYPE)
        return Symbol(via=changed)
    value = _arithmetic(m, symbol.removesuffix("="), load(m, left), load(m, right))
    if symbol.endswith("=") and changed is not None:
        changed.value = value if changed.is_value or changed.is_untyped else None
    return value


def equal_by_model(m: Machine, left: Result, right: Result) -> Value | None:
    for one, other in ((object_in(left), right), (object_in(right), left)):
        if one is not None and (answer := m.libraries.model_of(one.type).equals(m, one, other)) is not None:
            return answer
    return None


def _is_null_by_chance(operand: ir.Expression, value: Value, other: Value) -> bool:
    """`selected == item` is no test for null, even where `selected` happens to be."""
    is_null = value == 0 or isinstance(value, Null)
    return is_null and isinstance(operand, (ir.Local, ir.Member, ir.Call)) and target_of(other) is not None


def _may_be_overloaded(symbol: str, left: Result, right: Result) -> bool:
    """In `archive & member`, one operand's type is not known, and the other is no number."""
    operands = [object_in(left), object_in(right)]
    is_untyped = isinstance(left, Symbol) or any(each is not None and each.is_untyped for each in operands)
    has_object = any(each is not None and not (each.is_value or each.is_untyped) for each in operands)
    is_pointer_passed = symbol == "<<" and isinstance(right, (Pointer, Symbol)) and right.target is not None
    return is_untyped and (has_object or is_pointer_passed)


def _comparable(m: Machine, operand: Result) -> Value:
    found = object_in(operand)
    if found is not None and found.type.kind == Kind.FUNCTION:
        return truth(m, found)
    return read(m, operand)


def conditional(m: Machine, node: ir.Conditional) -> Result:
    condition = truth(m, m.evaluate(node.condition))
    m.at = node.at
    return m.evaluate(node.then if decide(m, condition, node.condition) else node.otherwise)


def downcast(m: Machine, value: Value, wanted: Type) -> Value:
    target = target_of(value)
    if target is None:
        return value if not isinstance(value, Symbol) else value.derived.setdefault(wanted.key, Symbol())
    if wanted.kind == Kind.RECORD and m.classes.derives(target.type, wanted):
        # A test of the result asks for the class, and is no sign that the pointer can be null.
        is_open = isinstance(value, Symbol) and not value.found_null and value.locked is None
        return Pointer(target) if is_open else value
    if target.exact and wanted.kind == Kind.RECORD and m.classes.is_whole(target.type):
        return 0
    note_tested(m, value)
    return m.constraints.results.setdefault(("cast", target, wanted.key), Symbol(target=target))
