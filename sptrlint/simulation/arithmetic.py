"""Arithmetic on numbers that may be unknown."""

import math
import operator
from collections.abc import Callable

from sptrlint.simulation.conditions import identity, plain
from sptrlint.simulation.constraints import linear_form, unknowns_in
from sptrlint.simulation.heap import Symbol, Value
from sptrlint.simulation.machine import Machine

_OPERATIONS: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.floordiv,
    "%": operator.mod,
    "&": operator.and_,
    "|": operator.or_,
    "^": operator.xor,
    "<<": operator.lshift,
    ">>": operator.rshift,
}
_LARGEST = 2**31  # whether a result past this wraps depends on a type that the IR does not keep


def calculate(m: Machine, symbol: str, left: Value, right: Value) -> Value:
    left, right = plain(left), plain(right)
    if symbol in ("+", "*", "&") and isinstance(left, int):
        left, right = right, left
    if isinstance(left, int) and isinstance(right, int) and symbol in _OPERATIONS:
        is_exact = (symbol not in "/%" or (left >= 0 and right > 0)) and (symbol not in ("<<", ">>") or 0 <= right < 32)
        if is_exact and -_LARGEST <= (result := _OPERATIONS[symbol](left, right)) < _LARGEST:
            return result if result >= 0 or left < 0 or right < 0 else Symbol(excluded=(0,), sources=frozenset())
    if right == 0 and symbol in "+-":
        return left
    key = symbol, identity(left), identity(right)
    if key not in m.constraints.results:
        m.constraints.results[key] = _unknown_result(m, symbol, left, right)
    return m.constraints.results[key]


def _unknown_result(m: Machine, symbol: str, left: Value, right: Value) -> Symbol:
    lost = Symbol(sources=unknowns_in(left, right))
    if not isinstance(left, Symbol) or not isinstance(right, int) or left.target is not None:
        return lost
    low, high = m.constraints.bounds(left)
    if symbol in ("+", "-"):
        change = right if symbol == "+" else -right
        base, offset = linear_form(left)
        may_wrap = low >= 0 > low + change
        return lost if may_wrap or base.relation else Symbol(base=base, offset=offset + change)
    if right > 0 and (low >= 0 or symbol == "&"):
        ranges = {
            "*": (low * right, high * right),
            "/": (low // right, high if high == math.inf else high // right),
            "%": (0, right - 1),
            "&": (0, right),
        }
        lost.low, lost.high = ranges.get(symbol, (lost.low, lost.high))
    return lost
