"""Which files the preprocessor read, and how each led to the next."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from msgspec import Struct


class Include(Struct, frozen=True, array_like=True, gc=False):
    offset: int
    target: str | None  # None when it was not found
    written: str  # with its quotes or brackets


class Trace(Struct, frozen=True, dict=True):
    includes: dict[str, list[Include]] = {}  # every directive that ran, also those that a guard made idle
    guarded: frozenset[str] = frozenset()  # of the files that the project includes, those that are read only once
    idle: dict[str, frozenset[bytes]] = {}  # the `#define` and `#undef` lines that the project's `#if`s left out
    unset: dict[str, frozenset[bytes]] = {}  # macros that the project tests, and a library defines only in such lines
    roots: dict[str, str] = {}  # the file behind each `#include` that the trace started from

    def __or__(self, later: "Trace") -> "Trace":
        includes = dict(self.includes)
        for path, found in later.includes.items():
            if known := includes.get(path):
                found = sorted(dict.fromkeys([*known, *found]), key=lambda each: each.offset)
            includes[path] = found
        idle, unset = later.idle | self.idle, later.unset | self.unset
        return Trace(includes, self.guarded | later.guarded, idle, unset, self.roots | later.roots)

    def closure(self, files: Iterable[str]) -> list[str]:
        """`files` and all that they lead to, in the order of reading."""
        seen: dict[str, None] = {}
        stack = list(files)[::-1]
        while stack:
            if (path := stack.pop()) not in seen:
                seen[path] = None
                stack += [each.target for each in self.includes.get(path, ()) if each.target][::-1]
        return list(seen)

    def leading_to(self, files: Iterable[str | None]) -> set[str | None]:
        """`files` and all that lead to them. None stands for any header that is missing."""
        seen = set(files)
        stack = list(seen)
        while stack:
            fresh = set(self._includers.get(stack.pop(), ())) - seen
            seen |= fresh
            stack += fresh
        return seen

    @cached_property
    def _includers(self) -> dict[str | None, list[str]]:
        includers = defaultdict(list)
        for path, found in self.includes.items():
            for each in found:
                includers[each.target].append(path)
        return includers
