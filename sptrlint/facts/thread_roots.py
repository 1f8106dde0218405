"""Where threads start, what they reach, and whether a lock is held on the way.

In `std::thread([this] { poll(); })` the lambda is a root, and reaches `poll()` with no lock. A thread that a library
with no model starts is not seen: its callback counts as a handler, which runs later on a thread that is not known.
"""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Literal, NamedTuple

from sptrlint.facts.call_graph import CallGraph
from sptrlint.facts.holdings import Holdings
from sptrlint.facts.sites import Contracts, Site
from sptrlint.ir.declarations import Function, Handover
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.ir.types import Kind

_HAS_OBJECT_TO_ITSELF = (Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.MOVE | Trait.COPY).value
_FURTHEST_ORIGIN = 8  # calls


class Origin(NamedTuple):
    """Where a chain of calls begins."""

    kind: Literal["thread", "handler", "client"]
    function: Function
    site: Site  # where the thread is started, or the handler is handed over
    is_guarded: bool  # a lock may be held on the way
    is_set_up: bool  # a function on the way has just made the object

    @property
    def runner(self) -> str:
        return self.function.usr if self.kind == "thread" else self.kind


class ThreadRoots:
    def __init__(self, program: Program, calls: CallGraph, holdings: Holdings, contracts: Contracts) -> None:
        self._program = program
        self._calls = calls
        self._holdings = holdings
        self._contracts = contracts
        self._origins: dict[int, list[Origin]] = {}

    @cached_property
    def roots(self) -> dict[str, Site]:
        """By USR, each with the place that starts it."""
        handovers = self._calls.handovers
        started = {usr: site for usr in handovers for site, each in handovers[usr] if self._starts_thread(each)}
        return started | {each.usr: Site(each, each.at) for each in self._thread_bodies()}

    def _thread_bodies(self) -> Iterator[Function]:
        for record in self._program.all_records():
            bases = [self._program.type(base.type).name for base in record.bases]
            for method in record.methods if bases else ():
                is_body = any(f"{base}::{method.name}" in self._contracts.thread_bodies for base in bases)
                if is_body and (function := self._program.function(method.usr, record.file)):
                    yield function

    def _starts_thread(self, handover: Handover) -> bool:
        if handover.to_thread or handover.callee is None:
            return handover.to_thread
        callee = handover.callee
        starters = self._contracts.start_thread
        is_library_start = not callee.usr and bool({callee.name, f"{callee.scope}::{callee.name}"} & starters)
        return is_library_start or self._program.vocabulary.is_executor(callee.scope, callee.name)

    @cached_property
    def starters(self) -> set[str]:
        """The USRs of the functions that start a thread, themselves or through a call or two."""

        def starts(function: Function) -> bool:
            summary = function.summary
            names = {call.name for call in summary.library_calls}
            is_given_one = summary.handles(Kind.THREAD) and not names & {"join", "joinable"}
            return is_given_one or any(map(self._starts_thread, summary.handovers))

        return self._calls.reaching(starts, 2)

    @cached_property
    def _invokers(self) -> dict[str, list[Function]]:
        """For each stored callable, the functions that use the member that keeps it."""
        stored, invokers = self._calls.stored_in, defaultdict(list)
        for function in self._program.all_functions():
            summary = function.summary
            changed = {mention.key for mention in summary.mentions}
            for key in summary.members if summary.handles_callbacks else ():
                for kept in stored.get(key, ()) if key not in changed else ():
                    invokers[kept.usr].append(function)
        return invokers

    def deferral(self, function: Function) -> Site | None:
        """Where it is handed to something that calls it later."""
        return next((site for site, each in self._calls.handovers.get(function.usr, ()) if self._is_kept(each)), None)

    def _is_kept(self, handover: Handover) -> bool:
        callee = handover.callee
        if callee is None or handover.member or handover.to_thread:
            return True
        taker = self._program.function(callee.usr) or self._program.function("".join(callee.candidates[:1]))
        if taker is None:
            return callee.name not in self._contracts.call_at_once
        summary = taker.summary
        return summary.handles(Kind.FUNCTION) and bool(summary.mentions or summary.calls or summary.library_calls)

    def origins(self, function: Function) -> list[Origin]:
        if id(function) not in self._origins:
            self._origins[id(function)] = self._find_origins(function)
        return self._origins[id(function)]

    def _find_origins(self, start: Function) -> list[Origin]:
        owner = self._program.type(start.owner)
        origins, seen = [], {(id(start), False, False)}
        frontier = [(start, False, False, 0)]
        for function, is_guarded, is_set_up, distance in frontier:
            is_set_up = is_set_up or (function.traits & _HAS_OBJECT_TO_ITSELF != 0 and function.owner == start.owner)
            found, steps = self._step_back(function, is_near=distance < _FURTHEST_ORIGIN)
            origins += [Origin(kind, function, site, is_guarded, is_set_up) for kind, site in found]
            for caller, under_lock in steps:
                state = is_guarded or under_lock, is_set_up or self._holdings.is_made_by(owner, caller)
                if (id(caller), *state) not in seen:
                    seen.add((id(caller), *state))
                    frontier.append((caller, *state, distance + 1))
        return origins

    def _step_back(
        self, function: Function, *, is_near: bool
    ) -> tuple[list[tuple[Literal["thread", "handler", "client"], Site]], list[tuple[Function, bool]]]:
        """The origins that the function is, and its callers, each with whether it may hold a lock."""
        handovers = self._calls.handovers.get(function.usr, [])
        handing = {id(site.function) for site, each in handovers if self._is_kept(each)}
        lends_lock = any(self._runs_under_lock(each) for _, each in handovers if not self._is_kept(each))
        calls = [each for each in self._calls.calls_of(function) if id(each[0]) not in handing]
        steps = [(caller, call.is_guarded or lends_lock) for caller, call in calls if is_near]
        if root := self.roots.get(function.usr):
            return [("thread", root)], steps
        if site := self.deferral(function):
            invokers = self._invokers.get(function.usr, []) if is_near else []
            steps += [(each, each.summary.takes_lock) for each in invokers]
            return [] if invokers else [("handler", site)], steps
        is_client = not steps and (bool(calls) or self._calls.is_open(function))
        return [("client", Site(function, function.at))] * is_client, steps

    def _runs_under_lock(self, handover: Handover) -> bool:
        usrs = (handover.callee.usr, *handover.callee.candidates) if handover.callee else ()
        takers = [found for usr in usrs if (found := self._program.function(usr))]
        return any(each.summary.takes_lock for each in takers) if takers else handover.callee is not None
