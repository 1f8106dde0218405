"""Comparisons, and the assumptions that a path makes when it branches on an unknown."""

import math
import operator
from collections.abc import Callable

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.heap import (
    Code,
    Emptiness,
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
from sptrlint.simulation.history import Act
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.threads import touch
from sptrlint.simulation.unknowns import load

BOOL = Type("bool", Kind.SCALAR)
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
}
_FLAGS = (Kind.SCALAR, Kind.ATOMIC)
_LOAD = Callee("load")
_TO_BOOL = Callee("operator bool", traits=Trait.CONST.value)


def read(m: Machine, result: Result) -> Value:
    """Loads an operand of a comparison or a test."""
    found = object_in(result)
    if found is not None and found.type.kind in SMART_POINTERS:
        touch(m, found, "test")
        value = load(m, found)
        if isinstance(value, Symbol) and value.via is None:
            value.via = found
        return value
    if found is not None and found.type.kind == Kind.ATOMIC:
        return load(m, m.call(_LOAD, found, (), BOOL if found.type.arguments == ("bool",) else UNKNOWN_TYPE))
    if found is not None and found.type.is_built_in_array:
        return Pointer(found)
    return load(m, result)


def truth(m: Machine, result: Result) -> Value:
    """0, 1, or a symbol to be decided."""
    found = object_in(result)
    if found is not None:
        if found.type.kind in (Kind.FUNCTION, Kind.OPTIONAL, Kind.VARIANT) and found.items is not None:
            return int(bool(found.items)) if found.value is None else compare(m, "!=", found.value, 0)
        if found.type.kind == Kind.RECORD:
            return truth(m, load(m, m.call(_TO_BOOL, found, (), BOOL)))
    return compare(m, "!=", read(m, result), 0)


def note_tested(value: Value) -> None:
    """However the answer is used, the code has not taken a lock()'s result for granted."""
    if isinstance(value, Symbol):
        value.locked = None


def compare(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    if right == 0 or left == 0:
        note_tested(right if left == 0 else left)
    if symbol in (">", "<="):
        left, right = right, left
    relation = "==" if symbol in ("==", "!=") else "<"
    negated = symbol in ("!=", ">=", "<=")
    left, right = _plain(left), _plain(right)
    if relation == "==" and isinstance(right, Symbol) and not isinstance(left, Symbol):
        left, right = right, left
    if relation == "==" and isinstance(left, Symbol) and left.relation and right in (0, 1):
        inner, first, second, inverted = left.relation
        return _pending(m, inner, first, second, inverted ^ negated ^ (right == 0))
    return _pending(m, relation, left, right, negated)


def _pending(m: Machine, relation: str, left: Value, right: Value, negated: bool) -> Value:
    known = _settled(m, relation, left, right)
    return Symbol(0, 1, relation=(relation, left, right, negated)) if known is None else int(known != negated)


def _plain(value: Value) -> Value:
    if isinstance(value, Null):
        return 0
    return int(value.low) if isinstance(value, Symbol) and value.low == value.high else value


def _bounds(value: Value) -> tuple[float, float] | None:
    if isinstance(value, Symbol):
        return value.low, value.high
    return (value, value) if isinstance(value, int) else None


def _settled(m: Machine, relation: str, left: Value, right: Value) -> bool | None:
    if left is right:
        return relation == "=="
    first, second = _bounds(left), _bounds(right)
    # The IR has no conversions, so the largest unsigned values, such as npos, look negative.
    may_wrap = (
        first and second and any(a[1] < 0 <= b[0] and b[1] == math.inf for a, b in ((first, second), (second, first)))
    )
    if first and second and not may_wrap:
        if relation == "<" and (first[1] < second[0] or first[0] >= second[1]):
            return first[1] < second[0]
        if relation == "==" and (first[1] < second[0] or second[1] < first[0]):
            return False
        if relation == "==" and first[0] == first[1] == second[0] == second[1]:
            return True
    if relation == "==":
        if isinstance(left, Symbol) and right in left.excluded:
            return False
        if (equal := _same_address(left, right)) is not None:
            return equal
    remembered = m.pure_results.get((relation, _identity(left), _identity(right)))
    return None if remembered is None else bool(remembered)


def _identity(value: Value) -> object:
    return value.target if isinstance(value, Pointer) else value


def _same_address(left: Value, right: Value) -> bool | None:
    if isinstance(left, str) and isinstance(right, str):
        return left == right
    if any(isinstance(a, (Pointer, Code, str)) and b == 0 for a, b in ((left, right), (right, left))):
        return False
    first, second = target_of(left), target_of(right)
    if first is None or second is None:
        return None
    if first is second:
        return True
    return False if _is_new(first) or _is_new(second) else None


def _is_new(target: Object) -> bool:
    """An object made in this run is no other object, unless unknown code could have handed it back."""
    return target.root.storage != Storage.UNKNOWN and (not target.escaped or target.exact)


def decide(m: Machine, condition: Value, text: str = "", node: object = None) -> bool:
    """Takes a branch, guessing if it has to."""
    if not isinstance(condition, Symbol) or condition.relation is None:
        condition = compare(m, "!=", condition, 0)
    if not isinstance(condition, Symbol) or condition.relation is None:
        return bool(condition)
    relation, left, right, negated = condition.relation
    holds = _settled(m, relation, left, right)
    if holds is None:
        outcome = m.choose(2, node) == 0
        holds = outcome != negated
        event = m.record(Act.ASSUME, f"`{text}` is {str(outcome).lower()}" if text else "")
        if holds and relation == "==" and right == 0 and isinstance(left, Symbol):
            left.found_null = Null(Emptiness.ABSENT if m.frame.is_asserting else Emptiness.FOUND_NULL, event)
        if isinstance(left, Symbol) and left.via is not None and left.via.key and left.via.type.kind in _FLAGS:
            m.thread.flags_tested |= {left.via.key}
        if m.threads and m.thread.locks and isinstance(left, Symbol) and left.via is not None:
            m.thread.acquired |= {left.via}  # a flag under a lock can hand work over, as an atomic one does
        if _is_speculation(relation, left, right, holds):
            m.speculations.append(event)
        _assume(m, relation, left, right, holds)
    return holds != negated


def _is_speculation(relation: str, left: Value, right: Value, holds: bool) -> bool:
    """Whether the guess is about a member that this run set itself, and counts on a change that it has not seen."""
    member = left.via if isinstance(left, Symbol) else None
    if member is None or member.parent is None or not isinstance(right, int):
        return False
    if member.last_known is None:
        return member.parent.is_blurred
    return holds != (member.last_known == right if relation == "==" else member.last_known < right)


def _assume(m: Machine, relation: str, left: Value, right: Value, holds: bool) -> None:
    if isinstance(left, Symbol) and isinstance(right, int):
        if relation == "<":
            left.low, left.high = (left.low, right - 1) if holds else (right, left.high)
        elif holds:
            left.low = left.high = right
        else:
            left.excluded += (right,)
            left.low += left.low == right
            left.high -= left.high == right
    elif isinstance(left, int) and isinstance(right, Symbol):
        right.low, right.high = (left + 1, right.high) if holds else (right.low, left)
    else:
        first, second = _identity(left), _identity(right)
        m.pure_results[relation, first, second] = int(holds)
        if relation == "==" or holds:
            m.pure_results[relation, second, first] = int(holds and relation == "==")
        if holds and relation == "==":
            for unknown, other in ((left, right), (right, left)):
                if isinstance(unknown, Symbol) and (isinstance(other, Pointer) or target_of(other)):
                    unknown.locked = None


def calculate(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    left, right = _plain(left), _plain(right)
    if isinstance(left, int) and isinstance(right, int) and symbol in _ARITHMETIC:
        is_exact = symbol not in "/%" or (left >= 0 and right > 0)
        # Whether a result wraps depends on a type that the IR does not keep.
        if is_exact and -(2**31) <= (result := _ARITHMETIC[symbol](left, right)) < 2**31:
            return result if result >= 0 or left < 0 or right < 0 else Symbol(excluded=(0,))
    if right == 0 and symbol in "+-":
        return left
    return m.pure_results.setdefault((symbol, _identity(left), _identity(right)), Symbol())
