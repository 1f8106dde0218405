"""release-leak and expired-weak: an object is left with no owner."""

from collections.abc import Iterator

from sptrlint.checks.verdict import Verdict
from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import Life, Object, Storage, target_of
from sptrlint.simulation.history import Act, Fault, type_name, variable_name, written_name
from sptrlint.simulation.machine import Machine

_FURTHEST_SETTER = 3  # calls


def _may_be_kept(seen: Object) -> bool:
    """An intrusive list keeps an object by one of its members. Objects of the standard library join nothing."""
    if any(part.is_published for part in seen.subobjects()):
        return True
    if seen.type.name.startswith("std::"):
        return False
    return seen.escaped or any(part.escaped and part.type.kind == Kind.RECORD for part in seen.subobjects())


def reachable(m: Machine) -> set[Object]:
    """The whole objects that the caller, a global or a thread can still get at."""
    pending = [*m.outside, *m.globals.values(), *(each for each in m.allocations if _may_be_kept(each))]
    seen: set[Object] = set()
    while pending:
        whole = pending.pop().root
        if whole not in seen:
            seen.add(whole)
            for part in whole.subobjects():
                if part.life != Life.DEAD:
                    pending += filter(None, (target_of(part.value), part.block.target if part.block else None))
    return seen


def released(m: Machine) -> Iterator[Verdict]:
    in_reach = reachable(m) if m.releases else set()
    for event in m.releases:
        target = event.subject
        if target is None or target.life != Life.ALIVE or target.owners or _may_be_kept(target) or target in in_reach:
            continue
        is_dying = target.storage == Storage.UNKNOWN and event.holder and event.holder.root.life == Life.DYING
        if is_dying or target.lent > event.frame.depth + 1:
            continue
        last = m.record(Act.OTHER, "nothing points at {subject} any more", subject=target)
        last.outcome = "leaked"
        yield Verdict(
            "release-leak",
            "warning",
            f"the {type_name(target)} that release() gives up is never deleted",
            "call reset() to destroy it, or hand the pointer to its next owner",
            event,
            target,
            last=last,
            assumption="" if target.exact else "no code out of sight keeps a pointer to it and deletes it",
        )


def dead_on_arrival(m: Machine) -> Iterator[Verdict]:
    for made, death in m.dead_on_arrival:
        weak, target = made.holder, made.subject
        if weak is None or target is None or weak.root is target or not death.at:
            continue
        if made.frame.depth > death.frame.depth + _FURTHEST_SETTER:
            continue  # a back link made deep inside a callee is that callee's own business
        was_outlived = weak.life == Life.ALIVE and weak.block is not None and weak.root in reachable(m)
        is_report_of_its_own = made.frame.this is target and not any(each.key for each in weak.enclosing())
        is_unconditional = target.born is not None and target.born.guesses == death.guesses
        is_at_once = (
            made.frame is death.frame and made.location.line == death.location.line and bool(written_name(weak))
        )
        is_stored = weak.parent is not None or weak.storage == Storage.STATIC
        if is_at_once or (was_outlived and not is_report_of_its_own and (is_stored or is_unconditional)):
            yield Verdict(
                "expired-weak",
                "warning",
                f"{variable_name(weak)} expires at once, because nothing keeps the {type_name(target)} alive",
                "keep the shared_ptr somewhere, for as long as the object is needed",
                death,
                target,
                made,
                "the weak_ptr is made here",
                target.ended,
            )


def dead_weak(_m: Machine, fault: Fault) -> Verdict:
    return Verdict(
        "expired-weak",
        "warning",
        f"a shared_ptr is made from a weak_ptr whose {type_name(fault.subject)} is gone, which throws",
        "keep an owner, or call lock() and test the result",
        fault.event,
        fault.subject,
        fault.cause,
        "it is destroyed here",
    )
