"""Runs one function with a generous budget, and keeps the whole record."""

import difflib
from collections.abc import Callable, Iterator
from itertools import islice

from sptrlint.analysis.stages import facts_of, world_of
from sptrlint.errors import InputError
from sptrlint.findings import Leak, Step, Trace
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.ir.program import Program
from sptrlint.simulation.choices import Budget, Explorer
from sptrlint.simulation.heap import Life
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.reachability import reachable
from sptrlint.simulation.trials import Run, call_of

_GENEROUS = Budget(
    path_steps=400_000,
    inlining_steps=200_000,
    call_steps=100_000,
    depth=200,
    iterations=64,
    extra_recursion=100,
    skips_idle_loops=False,
    scenario_steps=400_000,
    callee_steps=400_000,
    paths=1_000,
    spare_steps=400_000,
)


def trace_function(
    program: Program, file: str, is_in_file: Callable[[str], bool], name: str, most: int
) -> Iterator[Trace]:
    """Traces every overload of that name."""
    for function in _named(program, file, is_in_file, name.removesuffix("()")):
        for path in islice(call_of(world_of(facts_of(program)), function, _GENEROUS).paths(Explorer(_GENEROUS)), most):
            yield _trace_of(function, path)


def _named(program: Program, file: str, is_in_file: Callable[[str], bool], name: str) -> list[Function]:
    defined = [
        each
        for each in program.all_functions()
        if is_in_file(each.file) and not each.traits & (Trait.LAMBDA | Trait.IMPLICIT)
    ]
    matches = [each for each in defined if f"::{each.name}".endswith(f"::{name}")]
    matches = matches or [each for each in defined if name.endswith(f"::{each.name}")]
    if not matches:
        close = difflib.get_close_matches(name, sorted({each.name for each in defined}), n=1, cutoff=0.5)
        raise InputError(f"{file}: defines no function '{name}'" + (f"; did you mean '{close[0]}'?" if close else ""))
    by_place = {each.at: each for each in sorted(matches, key=lambda each: not each.traits & Trait.PATTERN)}
    return [by_place[at] for at in sorted(by_place)]


def _trace_of(function: Function, path: Run) -> Trace:
    m = path.m
    in_reach = reachable(m)
    lost = [each for each in m.log.allocations if each.life != Life.DEAD and each not in in_reach and path.returned]
    return Trace(
        function.name,
        tuple(_step(event) for event in m.log.events if event.text),
        tuple(m.log.output),
        tuple(Leak(type_name(each), each.born.location.file, each.born.location.line) for each in lost if each.born),
        path.finished,
    )


def _step(event: Event) -> Step:
    lead = {Act.SUPPOSE: "suppose ", Act.UNKNOWN: "unknown: "}.get(event.act, "")
    thread = event.thread.name if event.thread.started else ""
    location = event.location if event.at else None
    return Step(location, lead + event.describe(), None, event.before, event.after, event.outcome, thread)
