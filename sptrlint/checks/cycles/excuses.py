"""Weighs each cycle against the clearing code of the whole program."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sptrlint.checks.outcome import Cut, Cycle, Link, Outcome, Suspect
from sptrlint.findings import Related
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind
from sptrlint.rulebook import LEVELS
from sptrlint.simulation.world import World

_FURTHEST_CALLER = 3
_FOR_TESTS = re.compile(r"for_?test|_?test_?only|\bTEST_", re.IGNORECASE)


def judge(world: World, outcomes: Sequence[Outcome]) -> Iterator[Suspect]:
    cuts: defaultdict[str, dict[Cut, None]] = defaultdict(dict)
    sightings: defaultdict[object, list[Cycle]] = defaultdict(list)
    closing: defaultdict[str, set[frozenset[str]]] = defaultdict(set)
    stopped = {key for outcome in outcomes for key in outcome.stopped}
    for outcome in outcomes:
        for cut in outcome.cuts:
            cuts[cut.keys[0]][cut] = None
        for cycle in outcome.cycles:
            sightings[cycle.suspect.cause, cycle.suspect.finding.location].append(cycle)
            closing[cycle.suspect.cause].add(frozenset(cycle.closers))
    for alike in sightings.values():
        cycle = min(alike, key=lambda each: each.suspect.rank)
        # A caller of the function that closes the cycle is no further place.
        if any(stack < set(cycle.closers) for stack in closing[cycle.suspect.cause]):
            continue
        closers = {usr for stack in closing[cycle.suspect.cause] for usr in stack}
        # A stopped io_context keeps its handlers. One that is ready, or cancelled, has most often run by then.
        still_waits = bool(cycle.waits_on) and cycle.waits_on not in stopped
        excuses = [
            cut
            for link in cycle.links
            for key in link.keys
            for cut in cuts[key]
            if not (key in stopped and still_waits) and _cuts(world, cut, link, cycle, closers)
        ]
        lost = [each for each in alike if each.is_lost]
        if not excuses and (lost or not _has_unseen_methods(world, cycle)):
            suspect = cycle.suspect
        elif lost:
            suspect = min(lost, key=lambda each: each.suspect.rank).suspect
        else:
            suspect = _as_note(
                cycle.suspect, min(excuses, key=lambda cut: (len(cut.stack), cut.location), default=None)
            )
        # Cycles that one change mends are one finding.
        yield replace(suspect, cause=cycle.weakest, rank=(LEVELS.index(suspect.finding.level), *suspect.rank))


def _cuts(world: World, cut: Cut, link: Link, cycle: Cycle, closers: set[str]) -> bool:
    """Whether that code, when it runs, takes this very link out of a live cycle."""
    held_in = link.keys[link.keys.index(cut.keys[0]) :]
    if any(mine != theirs for mine, theirs in zip(held_in, cut.keys, strict=False)):
        return False
    if (member := world.census.fields.get(cut.keys[0])) and world.program.type(member[1].type).kind == Kind.ASIO:
        return True  # an io_context that is run and never stopped drops every handler
    entry = world.program.function(cut.stack[0], cut.location.file) if cut.stack else None
    if entry is None or entry.traits & (Trait.CONSTRUCTOR | Trait.MOVE | Trait.COPY):
        return False
    running = [found for usr in cut.stack if (found := world.program.function(usr, cut.location.file))]
    if any(_FOR_TESTS.search(each.name) or (each.is_constructor and each.traits & Trait.MOVE) for each in running):
        return False
    if entry.usr in closers and entry.usr in cycle.closers:
        return False  # it ran to its end, and the cycle was there
    is_uncalled = not world.callers(entry) and not entry.traits & (Trait.LAMBDA | Trait.VIRTUAL)
    if len(cut.keys) < len(held_in) and cut.is_direct and _waits_to_be_called(world, entry):
        return False  # a method of a part: what counts is whether the whole calls it
    if cut.partly and is_uncalled and not _has_closure(cycle):
        return False  # removing one element is editing, not tearing down
    if cut.keys[0] in world.census.owning_raw_fields and world.program.type(entry.owner).name not in cycle.classes:
        return False  # its class leaves that to the destructor, and cannot count on an outsider
    if cycle.is_in_structure and not (cut.repeats or (link.in_container and not cut.partly)):
        return False  # it parts one pair of nodes, and leaves the others
    return not _is_only_for_teardown(world, entry, cycle, _FURTHEST_CALLER)


def _waits_to_be_called(world: World, method: Function) -> bool:
    """Whether it is only an offer, and not something that its class does by itself."""
    if method.traits & (Trait.LAMBDA | Trait.VIRTUAL | Trait.PUBLIC) != Trait.PUBLIC:
        return False
    return not any(caller.traits & Trait.LAMBDA and caller.owner == method.owner for caller in world.callers(method))


def _has_closure(cycle: Cycle) -> bool:
    return cycle.suspect.finding.rule == "callback-cycle"


def _is_only_for_teardown(world: World, function: Function, cycle: Cycle, depth: int) -> bool:
    if function.traits & Trait.DESTRUCTOR:
        return world.program.type(function.owner).name in cycle.classes
    callers = [caller for caller in world.callers(function) if caller is not function]
    return bool(callers and depth) and all(_is_only_for_teardown(world, each, cycle, depth - 1) for each in callers)


def _has_unseen_methods(world: World, cycle: Cycle) -> bool:
    """Whether a class on the cycle is mostly defined in code that was not read."""
    for key in (key for link in cycle.links for key in link.keys):
        record, field = world.census.fields.get(key, (None, None))
        if record is None or field is None or world.program.type(field.type).kind == Kind.RECORD:
            continue
        ordinary = [
            each
            for each in record.methods
            if not each.traits
            & (
                Trait.VIRTUAL
                | Trait.IMPLICIT
                | Trait.CONST
                | Trait.CONSTRUCTOR
                | Trait.DESTRUCTOR
                | Trait.COPY
                | Trait.MOVE
            )
        ]
        if 2 * sum(world.program.function(each.usr) is None for each in ordinary) > len(ordinary) + 1:
            return True
    return False


def _as_note(suspect: Suspect, excuse: Cut | None) -> Suspect:
    finding = suspect.finding
    subject = finding.message.rpartition(", so ")[0]
    if excuse is None:
        message, related = f"{subject}, unless code that was not read cuts the cycle", finding.related
    else:
        name = excuse.keys[0].rpartition("::")[2]
        message = f"{subject}, until `{name}` is cleared"
        related = (Related(excuse.location, "this code cuts the cycle, if it runs"), *finding.related)
    witness = replace(finding.witness, assumptions=("the clearing code does not run",))
    return replace(suspect, finding=replace(finding, level="note", message=message, related=related, witness=witness))
