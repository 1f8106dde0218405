"""Describes a cycle that a run has closed, and the clearing code that a run has passed."""

import re
from collections.abc import Iterator, Sequence

from sptrlint.checks.cycles.search import Hop, member_of, owned_by
from sptrlint.checks.lost_objects import reachable
from sptrlint.checks.outcome import Cut, Cycle, Link, Suspect
from sptrlint.checks.verdict import declaration_of
from sptrlint.checks.witness import closure_around, distinct, last_store, places_of, witness_of
from sptrlint.findings import Finding, Related
from sptrlint.ir.declarations import Function
from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import Life, Object, Storage
from sptrlint.simulation.history import Act, Event, type_name, written_name
from sptrlint.simulation.machine import Machine

_POINTS_BACK = re.compile(r"parent|owner|prev|back|manager|host|self|this", re.IGNORECASE)


def _held_as(pointer: Object) -> Object:
    """What has to be emptied for the pointer to go."""
    return closure_around(pointer) or pointer


def _keys(part: Object) -> tuple[str, ...]:
    return tuple(each.key for each in part.enclosing() if each.key)


def key_of(part: Object | None) -> str:
    """The member that it is, or that points to it."""
    if part is None:
        return ""
    pointer = part.via or (part.adopted.holder if part.adopted else None)
    return part.key or (pointer.key if pointer else "")


def _is_in_container(part: Object) -> bool:
    while not part.key and part.parent is not None and not part.is_element:
        part = part.parent
    return part.is_element


def identity(route: Sequence[Hop]) -> str:
    """The same for every run that closes this cycle, however many objects go round it."""
    names = {_keys(_held_as(pointer))[:1] for pointer, _ in route}
    captures = {str(pointer.stored.location) for pointer, _ in route if closure_around(pointer) and pointer.stored}
    return " ".join(sorted(map(str, names | captures)))


def describe(m: Machine, title: str, route: Sequence[Hop], *, is_imagined: bool) -> Cycle | None:
    """In an imagined sequence of calls, the caller might still go on to cut the cycle."""
    stores = [(store, index) for index, (pointer, _) in enumerate(route) if (store := last_store(pointer))]
    if not stores:
        return None
    closing, index = max(stores, key=lambda each: each[0].index)
    route = [*route[index:], *route[:index]]
    wholes = [pointer.root for pointer, _ in route]
    is_lost = not is_imagined and _is_lost(m, wholes)
    last = _let_go(m, route, is_lost)
    captures = [pointer for pointer, _ in route if closure_around(pointer)]
    shared = [pointer for pointer, _ in route if pointer.type.kind == Kind.SHARED] or [route[0][0]]
    weakest = captures[0] if captures else max(shared, key=_looks_like_back_link)
    events = [event for pointer, _ in route for event in (pointer.stored, last_store(pointer))]
    assumption = "" if is_lost else "no code out of sight cuts the cycle"
    witness = witness_of(m, title, wholes, [*events, last], cycle=route, assumptions=[assumption])

    calls = closing.callers()
    place, function = (
        (calls[-1][0], m.entry if not is_imagined else _outermost(closing))
        if calls
        else (closing.location, closing.frame.function)
    )
    finding = Finding(
        "callback-cycle" if captures else "ownership-cycle",
        "warning",
        _message(route),
        place,
        function.name,
        _remedy(weakest),
        witness,
        distinct(_related(m, route), place),
        cycle=tuple(key for pointer, _ in route for key in _keys(_held_as(pointer))),
    )
    return Cycle(
        Suspect(
            finding, identity(route), (int(is_imagined), len(calls), len(route), closing.guesses, len(witness.steps))
        ),
        tuple(Link(_keys(_held_as(pointer)), _is_in_container(_held_as(pointer))) for pointer, _ in route),
        tuple(sorted({each.type.name for whole in wholes for each in m.classes.lineage(whole.type)})),
        tuple(frame.function.usr for frame in closing.frame.stack()),
        str(weakest.stored.location if captures and weakest.stored else member_of(weakest).key or place),
        len({whole.type.name for whole in wholes}) == 1 < len(set(finding.cycle)) and not captures,
        key_of(_held_as(captures[0]).via) if captures and len(route) == 1 else "",
        is_lost,
    )


def _outermost(event: Event) -> Function:
    return next(frame.function for frame in event.frame.stack() if frame.depth <= 0)


def _is_lost(m: Machine, wholes: Sequence[Object]) -> bool:
    if any(whole.storage == Storage.UNKNOWN or any(part.escaped for part in whole.subobjects()) for whole in wholes):
        return False
    return not reachable(m) & set(wholes)


def _let_go(m: Machine, route: Sequence[Hop], is_lost: bool) -> Event:
    """Counts the shares that remain when only the cycle's own objects are left."""
    pointer, target = next((hop for hop in reversed(route) if hop[0].type.kind == Kind.SHARED), route[0])
    remaining = sum(hop[1] is target for whole, _ in route for hop in owned_by(m, whole.root))
    use = pointer.block.use if pointer.block else remaining
    name = written_name(_held_as(route[0][0]))
    text = "only the cycle owns {subject} now" if is_lost else "the other owners of {subject} let go"
    event = m.record(Act.OTHER, text + (f"; nothing clears `{name}`" if name else ""), None, target, use, remaining)
    event.outcome = "leaked"
    return event


def _message(route: Sequence[Hop]) -> str:
    names = []
    for pointer, _ in route:
        holder = "a std::function" if pointer.root.type.kind == Kind.FUNCTION else type_name(pointer.root)
        names += [holder, "a closure"] if closure_around(pointer) not in (None, pointer.root) else [holder]
    if len(names) == 1:
        return f"{names[0]} owns itself, so it is never freed"
    if len(names) % 2 == 0 and names[: len(names) // 2] == names[len(names) // 2 :]:
        shared = next((target for pointer, target in route if pointer.type.kind == Kind.SHARED), route[0][1])
        return f"two {type_name(shared)} objects own each other, so neither is ever freed"
    return f"{names[0]} owns {', which owns '.join([*names[1:], names[0]])}, so it is never freed"


def _remedy(weakest: Object) -> str:
    name, closure = written_name(weakest), closure_around(weakest)
    if closure is None:
        return f"make `{'::'.join(member_of(weakest).key.split('::')[-2:]) or name}` a weak_ptr"
    if weakest.parent is not closure and weakest.key:
        return f"hold the object weakly in `{name}`, or capture less"
    return f"capture a weak_ptr{f' in place of `{name}`' if weakest.key else ''}, and lock it inside the closure"


def _looks_like_back_link(pointer: Object) -> tuple[bool, bool, int]:
    born = pointer.root.born
    return bool(_POINTS_BACK.search(written_name(pointer))), not _is_in_container(pointer), born.index if born else -1


def _related(m: Machine, route: Sequence[Hop]) -> Iterator[Related]:
    for pointer, target in route:
        held = _held_as(pointer)
        what = "the closure" if held is not pointer else f"the {type_name(target)}"
        yield from declaration_of(m, held, f"{{name}} owns {what}")
        yield from places_of(last_store(pointer), f"{what} is stored here")[:1]
        if held is not pointer:
            yield from places_of(pointer.stored, f"the closure takes its share of the {type_name(target)} here")[:1]
    for pointer, _ in route:
        yield from places_of(last_store(pointer), "")[1:]


def cuts(m: Machine) -> Iterator[Cut]:
    refilled = {member_of(part): part.stored.index for part in m.stores if part.stored and part.life == Life.ALIVE}
    for emptied, event, partly, is_teardown, in_loop in m.cuts:
        keys = _keys(emptied)
        if keys and event.at and not is_teardown and refilled.get(member_of(emptied), -1) < event.index:
            stack = tuple(frame.function.usr for frame in event.frame.stack() if frame.depth >= 0)[::-1]
            is_direct = emptied.root in m.outside[:1] and emptied.root.type.key == m.entry.owner
            repeats = in_loop or any(each.function.usr in each.function.summary.calls for each in event.frame.stack())
            yield Cut(keys, is_direct, partly or _is_in_container(emptied), event.location, stack, repeats)
