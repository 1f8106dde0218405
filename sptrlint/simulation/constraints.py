"""What a path has assumed about its unknown numbers: a range for each, and bounds on their differences.

That is enough to see that `n > 5 && n + 1 < 3`, or `a < b && b < c && c < a`, cannot hold. Any other arithmetic gives
a new unknown with at most a range, which remembers its `sources`, so that a guess about it is known to be inexact.
"""

import math
from collections import defaultdict
from collections.abc import Hashable

from sptrlint.simulation.heap import Object, Symbol, Value

_Edges = defaultdict[Symbol, list[tuple[Symbol, int]]]


class Constraints:
    def __init__(self) -> None:
        self.results: dict[Hashable, Value] = {}  # what pure operations and comparisons have given
        self.elements: dict[tuple[Object, Value], Object] = {}  # the element that an unknown index stands for
        self._above: _Edges = defaultdict(list)  # x: (y, c) says x <= y + c
        self._below: _Edges = defaultdict(list)  # y: (x, c) says the same

    def assume_at_most(self, first: Symbol, second: Symbol, gap: int) -> None:
        """`first <= second + gap`."""
        (left, a), (right, b) = linear_form(first), linear_form(second)
        self._above[left].append((right, gap + b - a))
        self._below[right].append((left, gap + b - a))

    def bounds(self, value: Symbol) -> tuple[float, float]:
        base, offset = linear_form(value)
        if base not in self._above and base not in self._below:
            return base.low + offset, base.high + offset
        low = max(each.low - gap for each, gap in _distances(self._below, base).items())
        high = min(each.high + gap for each, gap in _distances(self._above, base).items())
        return low + offset, high + offset

    def most_between(self, first: Symbol, second: Symbol) -> float:
        """The most that `first - second` can be, by what has been assumed of the two together."""
        (left, a), (right, b) = linear_form(first), linear_form(second)
        return _distances(self._above, left).get(right, math.inf) + a - b


def linear_form(value: Symbol) -> tuple[Symbol, int]:
    return (value, 0) if value.base is None else (value.base, value.offset)


def _distances(edges: _Edges, start: Symbol) -> dict[Symbol, int]:
    distances, pending = {start: 0}, [(start, 0)]
    for each, hops in pending:
        for other, gap in edges.get(each, ()) if hops <= len(edges) else ():
            if distances[each] + gap < distances.get(other, math.inf):
                distances[other] = distances[each] + gap
                pending.append((other, hops + 1))
    return distances


def unknowns_in(*values: Value) -> frozenset[Symbol]:
    bases = (linear_form(each)[0] for each in values if isinstance(each, Symbol))
    first, *others = [each.sources or frozenset({each}) for each in bases] or [frozenset()]
    return first.union(*others) if others else first  # a long sum has many sources, and `union` would copy them
