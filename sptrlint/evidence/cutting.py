"""Whether anything cuts a cycle. The code that might is run on the heap that holds the cycle.

A queue that is swapped into a spare member and drained cuts it. A handler that posts itself again does not, nor does
popping one node off a list. One path of a cutter that the program calls is enough, so a cycle that is cut on success
and left on failure is reported only where a run ends with it lost.
"""

from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, auto
from typing import NamedTuple

from sptrlint.evidence.gate import Standing, Weighed
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import CONTAINERS, UNKNOWN_TYPE, Kind, plain_name
from sptrlint.planning.cutters import Cutter, Cutters
from sptrlint.simulation.aims import Aim
from sptrlint.simulation.choices import Explorer
from sptrlint.simulation.faults import Fault, Link, Reason
from sptrlint.simulation.heap import Life, Object
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import Ground, Premise
from sptrlint.simulation.reachability import cycles, identity, keys_of, owned_by
from sptrlint.simulation.staging import Caller
from sptrlint.simulation.trials import Run

_MOST_CUTTERS = 16  # that are run; any more leave it unsettled
_MOST_PATHS = 16


class _Held(NamedTuple):
    """A link as it was before the cutter ran."""

    holder: Object
    pointer: Object
    keys: tuple[str, ...]
    target: Object


class _Result(Enum):
    CUT = auto()
    KEPT = auto()
    UNSETTLED = auto()


def weigh_uncut(run: Run, fault: Fault, premise: Premise) -> Weighed:
    m, links = run.m, fault.links
    if fault.reason == Reason.LOST and len(run.trial.calls) == 1:
        return Weighed(premise, Standing.GROUNDED, Ground("nothing can reach the cycle any more"))
    if contract := _library_contract(m, links):
        return Weighed(premise, Standing.REFUTED, contract)
    doubt, failed = _unread_class(m, links), None
    cutters = (each for each in Cutters(m, links) if _would_be_run(m, each, links) and not _refills(m, each, fault))
    for number, cutter in enumerate(cutters):
        result = _run_cutter(run, links, cutter) if number < _MOST_CUTTERS else _Result.UNSETTLED
        name = plain_name(cutter.key)
        if result == _Result.CUT and cutter.is_called:
            return Weighed(premise, Standing.REFUTED, Ground(f"this empties `{name}`", cutter.site.location))
        if result == _Result.KEPT:
            failed = failed or Ground(
                f"the code that takes from `{name}` leaves the cycle when run", cutter.site.location
            )
        else:
            doubt = doubt or Ground(f"this code empties `{name}`, if it runs", cutter.site.location)
        if number >= _MOST_CUTTERS:
            break
    if doubt:
        return Weighed(premise, Standing.LATENT, doubt)
    return Weighed(premise, Standing.GROUNDED, failed or Ground("no code that can still run empties its links"))


def _library_contract(m: Machine, links: Sequence[Link]) -> Ground | None:
    kept = (each for pointer, _ in links for each in pointer.enclosing())
    contracts = (m.libraries.model_of(each.parent.type).drops(m, each.parent, each) for each in kept if each.parent)
    return next(filter(None, contracts), None)


def _unread_class(m: Machine, links: Sequence[Link]) -> Ground | None:
    for key in (key for pointer, _ in links for key in keys_of(pointer) if key in m.facts.members.fields):
        record, field = m.facts.members.fields[key]
        if m.program.type(field.type).kind != Kind.RECORD and not m.classes.is_read(record):
            return Ground(f"the methods of {plain_name(record.key)} were not read", ir.locate(record.file, record.at))
    return None


def _would_be_run(m: Machine, cutter: Cutter, links: Sequence[Link]) -> bool:
    """A function that is only offered, and has to be told which object to remove, edits and does not tear down."""
    function = cutter.route[0]
    if cutter.is_called:
        return True
    has_closure = any(pointer.closure for pointer, _ in links)
    needs_argument = any(each.default is None for each in m.program.body(function).parameters)
    emptied = {cutter.key, *cutter.site.function.summary.keys_for(Usage.EMPTIES)}
    is_element = any(each.is_element and each.member.key in emptied for link in links for each in link[0].enclosing())
    return m.facts.calls.is_open(function) and (has_closure or not (needs_argument and is_element))


def _refills(m: Machine, cutter: Cutter, fault: Fault) -> bool:
    """The function that closes the cycle has just emptied the member, and takes nothing that could stop it there."""
    function = cutter.site.function
    is_closing = any(frame.function is function for frame in fault.event.frame.stack())
    body = m.program.body(function)
    statements = (each for each in body.block.statements if isinstance(each, ir.Evaluate))
    is_unconditional = any(getattr(node, "at", 0) == cutter.site.at for each in statements for node in walk(each))
    closes_at = fault.event.at if fault.event.frame.function is function else body.block.end
    return is_closing and not body.parameters and is_unconditional and cutter.site.at < closes_at


def _run_cutter(run: Run, links: Sequence[Link], cutter: Cutter) -> _Result:
    wanted, grows = identity(links), _is_in_structure(links) and run.trial.entry.traits & ir.Trait.METHOD
    found: list[list[_Held]] = []
    first_havoc = 0

    def cut(caller: Caller) -> None:
        nonlocal first_havoc
        if grows and not run.trial.entry.is_constructor:
            caller.call(run.trial.calls[-1], caller.this)
        alike = [each for each in cycles(caller.m) if identity(each) == wanted]
        found[:] = [[_Held(it.root, it, keys_of(it)[:1], target) for it, target in each] for each in alike]
        first_havoc = len(caller.m.log.havocs)
        _call_on(caller, cutter.route[0], [link for each in alike for link in each])

    steps = run.trial.budget.path_steps + run.m.steps
    total = _MOST_PATHS * steps
    budget = replace(
        run.trial.budget,
        path_steps=steps,
        paths=_MOST_PATHS,
        scenario_steps=total,
        callee_steps=total,
        spare_steps=total,
    )
    aim = Aim(run.m.program, {*(each.usr for each in cutter.route), *(run.m.aim.functions)}, {cutter.key})
    explorer, result = Explorer(budget, script=run.script), _Result.KEPT
    for path in replace(run.trial, budget=budget).followed_by(cut, aim).paths(explorer):
        left = [each for each in found if all(_persists(path.m, link) for link in each)]
        if found and not left:
            return _Result.CUT
        havocs = path.m.log.havocs[first_havoc:]
        is_hidden = any(each.function is not None and each.function.usr in aim.functions for each in havocs)
        may_go_on = len(left) < len(found) and any(_repeats(run.m, each) for each in cutter.route)
        if not found or not path.finished or is_hidden or may_go_on:
            result = _Result.UNSETTLED
        found.clear()
    return result if explorer.has_tried_all else _Result.UNSETTLED


def _is_in_structure(links: Sequence[Link]) -> bool:
    """Between two nodes of a list or a tree, which has many such pairs."""
    return len({target.type.name for _, target in links}) == 1 < len(identity(links)) and not links[0][0].closure


def _call_on(caller: Caller, function: Function, links: Sequence[Link]) -> None:
    """On one of the cycle's objects if it is their method. Whatever unknown pointer it follows leads to them too."""
    m, owner = caller.m, caller.m.program.type(function.owner)
    holders = [each for pointer, _ in links for each in pointer.enclosing()]
    objects = list(
        dict.fromkeys([*(each for each in holders if each.type.kind == Kind.RECORD), *filter(None, [caller.this])])
    )
    _let_time_pass(m, objects, holders)
    fitting = [
        each for each in objects if owner.name and m.classes.derives(each.type, owner) and each.life == Life.ALIVE
    ]
    this = (
        fitting[m.guess(["it is called on this object"] * len(fitting)).answer if fitting[1:] else 0]
        if fitting
        else None
    )
    m.aliases = sorted((each for each in objects if each.parent is None), key=lambda each: each is this)
    if closure := next((each for each in holders if each.code and each.code.function is function), None):
        m.invoke(closure, (), UNKNOWN_TYPE)
    else:
        caller.call(_as_overridden(m, function, this) if this else function, this)


def _as_overridden(m: Machine, function: Function, this: Object) -> Function:
    """A class that overrides `stop()` does not get what its base's would empty."""
    methods = m.classes.methods(this.type, plain_name(function.name)) if function.traits & ir.Trait.VIRTUAL else ()
    declared = next((each for each in methods if each.usr == function.usr), None)
    final = next((each for each in methods if declared and each.parameters == declared.parameters), None)
    return (final and m.program.function(final.usr, function.file)) or function


def _let_time_pass(m: Machine, objects: Sequence[Object], holders: Sequence[Object]) -> None:
    """By then any flag that the program sets may have been set, and the other elements of a container may have gone."""
    for part in (part for each in objects for part in each.subobjects()):
        if part.type.kind in (Kind.SCALAR, Kind.ATOMIC) and part.key:
            writes = m.facts.members.sites(part.key, Usage.FILLS | Usage.EMPTIES)
            part.value = None if any(not site.function.is_constructor for site in writes) else part.value
    for container in holders:
        if container.items and container.type.kind in CONTAINERS:
            container.items, container.value = [each for each in container.items if each in holders], None


def _persists(m: Machine, link: _Held) -> bool:
    """The pointer itself, though it may have moved within its object, or another in the same member."""
    owned = owned_by(m, link.holder) if link.holder.life == Life.ALIVE else ()
    return any(
        target is link.target and (each is link.pointer or keys_of(each)[:1] == link.keys) for each, target in owned
    )


def _repeats(m: Machine, function: Function) -> bool:
    is_recursive = any(call.target == function.usr for call in function.summary.calls)
    return is_recursive or any(isinstance(node, (ir.Loop, ir.ForEach)) for node in walk(m.program.body(function)))
