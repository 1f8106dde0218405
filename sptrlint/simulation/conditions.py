"""Comparisons, and the assumptions that a path makes when it branches on an unknown."""

import math

from sptrlint.ir.nodes import Callee, Expression, If, Loop, Trait
from sptrlint.ir.spelling import spell
from sptrlint.ir.types import SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.constraints import linear_form, unknowns_in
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
from sptrlint.simulation.premises import Guess
from sptrlint.simulation.threads import touch
from sptrlint.simulation.unknowns import load

Cases = tuple[str, str]
_NOT_NULL = (Pointer, Code, str)
BOOL = Type("bool", Kind.SCALAR)
_FLAGS = (Kind.SCALAR, Kind.ATOMIC)
_EXPIRED = Callee("expired")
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
            return int(bool(found.items))
        if found.type.kind == Kind.WEAK:
            return compare(m, "==", load(m, m.call(_EXPIRED, found, (), BOOL)), 0)
        if found.type.kind == Kind.RECORD:
            return truth(m, load(m, m.call(_TO_BOOL, found, (), BOOL)))
    return compare(m, "!=", read(m, result), 0)


def note_tested(m: Machine, value: Value) -> None:
    """However the answer is used, the code has not taken a lock()'s result for granted."""
    if isinstance(value, Symbol) and value.locked is not None:
        value.locked.test, value.locked = m.record(Act.OTHER, ""), None


def compare(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    if right == 0 or left == 0:
        tested = right if left == 0 else left
        m.log.null_tests += isinstance(tested, Null) or (isinstance(tested, Symbol) and bool(tested.found_null))
        note_tested(m, tested)
    if symbol in (">", "<="):
        left, right = right, left
    relation = "==" if symbol in ("==", "!=") else "<"
    negated = symbol in ("!=", ">=", "<=")
    left, right = plain(left), plain(right)
    if relation == "==" and isinstance(right, Symbol) and not isinstance(left, Symbol):
        left, right = right, left
    if relation == "==" and isinstance(left, Symbol) and left.relation and right in (0, 1):
        inner, first, second, inverted = left.relation
        return _pending(m, inner, first, second, inverted ^ negated ^ (right == 0))
    return _pending(m, relation, left, right, negated)


def _pending(m: Machine, relation: str, left: Value, right: Value, negated: bool) -> Value:
    known = _settled(m, relation, left, right)
    return Symbol(0, 1, relation=(relation, left, right, negated)) if known is None else int(known != negated)


def plain(value: Value) -> Value:
    if isinstance(value, Null):
        return 0
    if not isinstance(value, Symbol):
        return value
    base, offset = linear_form(value)
    return int(base.low) + offset if base.low == base.high else value


def _bounds(m: Machine, value: Value) -> tuple[float, float] | None:
    if isinstance(value, Symbol):
        return m.constraints.bounds(value)
    return (value, value) if isinstance(value, int) else None


def _settled(m: Machine, relation: str, left: Value, right: Value) -> bool | None:
    if left is right:
        return relation == "=="
    first, second = _bounds(m, left), _bounds(m, right)
    if first and second and not (_may_wrap(first, second) or _may_wrap(second, first)):
        if relation == "<" and (first[1] < second[0] or first[0] >= second[1]):
            return first[1] < second[0]
        if relation == "==" and (first[1] < second[0] or second[1] < first[0]):
            return False
        if relation == "==" and first[0] == first[1] == second[0] == second[1]:
            return True
    if isinstance(left, Symbol) and isinstance(right, Symbol):
        most, least = m.constraints.most_between(left, right), -m.constraints.most_between(right, left)
        if most < 0 or least > 0 or most == least or (relation == "<" and least == 0):
            return most < 0 if relation == "<" else most == least == 0
    if relation == "==":
        base, offset = linear_form(left) if isinstance(left, Symbol) else (None, 0)
        if base is not None and isinstance(right, int) and right - offset in base.excluded:
            return False
        if (equal := _same_address(left, right)) is not None:
            return equal
    remembered = m.constraints.results.get((relation, identity(left), identity(right)))
    return None if remembered is None else bool(remembered)


def _may_wrap(negative: tuple[float, float], unsigned: tuple[float, float]) -> bool:
    """The IR has no conversions, so the largest unsigned values, such as npos, look negative."""
    return negative[1] < 0 <= unsigned[0] and unsigned[1] == math.inf


def identity(value: Value) -> object:
    return value.target if isinstance(value, Pointer) else value


def _same_address(left: Value, right: Value) -> bool | None:
    if isinstance(left, str) and isinstance(right, str):
        return left == right
    if (right == 0 and isinstance(left, _NOT_NULL)) or (left == 0 and isinstance(right, _NOT_NULL)):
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


def decide(
    m: Machine, condition: Value, about: Cases | Expression, *, first: bool = True, is_null_test: bool = True
) -> bool:
    """Takes a branch, guessing if it has to. `about` is the condition, or what to say of its two cases."""
    if not isinstance(condition, Symbol) or condition.relation is None:
        condition = compare(m, "!=", condition, 0)
    if not isinstance(condition, Symbol) or condition.relation is None:
        return bool(condition)
    relation, left, right, negated = condition.relation
    holds = _settled(m, relation, left, right)
    if holds is None:
        guess = m.guess(_cases(m, about), None if isinstance(about, tuple) else about, first=int(not first))
        holds = (guess.answer == 0) != negated
        guess.unknowns = unknowns_in(left, right)
        guess.is_inexact = any(
            isinstance(each, Symbol) and linear_form(each)[0].sources is not None for each in (left, right)
        )
        guess.needs_change = _needs_change(relation, left, right, holds)
        if isinstance(left, Symbol):
            guess.about = left
            _note_flag(m, left.via)
            if holds and relation == "==" and right == 0:
                m.log.null_tests += left.target is not None
                for share in left.shares:
                    share.text, share.before, share.after = "", None, None
                left.found_null = Null(Emptiness.FOUND_NULL if is_null_test else Emptiness.ABSENT, guess.event)
        _assume(m, relation, left, right, holds)
    return holds != negated


def _cases(m: Machine, about: Cases | Expression) -> Cases:
    if isinstance(about, tuple):
        return about
    statement = m.frame.statement
    written = statement.text if isinstance(statement, (If, Loop)) and statement.condition is about else ""
    text = written or spell(about)
    return f"`{text}` is true", f"`{text}` is false"


def note_written(m: Machine, first: int, *, is_written: bool) -> None:
    """Says, of this frame's guesses from the `first` premise on, whether the program has code for what they led to."""
    for premise in m.log.premises[first:]:
        if isinstance(premise, Guess) and premise.event.frame is m.frame:
            premise.is_written = is_written


def _note_flag(m: Machine, tested: Object | None) -> None:
    if tested is not None and tested.key and tested.type.kind in _FLAGS:
        m.thread.flags_tested |= {tested.key}
    if tested is not None and m.scheduler.threads and m.thread.locks:
        m.thread.acquired |= {tested}  # a flag under a lock can hand work over, as an atomic one does


def _needs_change(relation: str, left: Value, right: Value, holds: bool) -> bool:
    """Whether the guess is about a member that this run set itself, and counts on a change that it has not seen."""
    unknown, known = (left, right) if isinstance(left, Symbol) else (right, left)
    member = unknown.via if isinstance(unknown, Symbol) else None
    if member is None or member.parent is None or not isinstance(known, int):
        return False
    if member.last_known is None:
        return member.parent.is_blurred
    first, second = (member.last_known, known) if unknown is left else (known, member.last_known)
    return holds != (first == second if relation == "==" else first < second)


def _assume(m: Machine, relation: str, left: Value, right: Value, holds: bool) -> None:
    if isinstance(left, Symbol) and isinstance(right, int):
        left, offset = linear_form(left)
        right -= offset
        if relation == "<":
            left.low, left.high = (left.low, right - 1) if holds else (right, left.high)
        elif holds:
            left.low = left.high = right
        else:
            left.excluded += (right,)
            left.low += left.low == right
            left.high -= left.high == right
    elif isinstance(left, int) and isinstance(right, Symbol):
        right, offset = linear_form(right)
        left -= offset
        right.low, right.high = (left + 1, right.high) if holds else (right.low, left)
    else:
        if isinstance(left, Symbol) and isinstance(right, Symbol):
            if holds:
                m.constraints.assume_at_most(left, right, -(relation == "<"))
            if holds == (relation == "=="):
                m.constraints.assume_at_most(right, left, 0)
        first, second = identity(left), identity(right)
        m.constraints.results[relation, first, second] = int(holds)
        if relation == "==" or holds:
            m.constraints.results[relation, second, first] = int(holds and relation == "==")
        if holds and relation == "==":
            for unknown, other in ((left, right), (right, left)):
                if isinstance(unknown, Symbol) and (isinstance(other, Pointer) or target_of(other)):
                    unknown.locked = None
