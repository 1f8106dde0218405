"""What happens once the entry has returned: its caller lets go, and what is left over shows."""

from sptrlint.ir.types import Kind
from sptrlint.simulation import ownership
from sptrlint.simulation.faults import Fault, FaultKind, Link, Reason, Stop, Thrown
from sptrlint.simulation.heap import Form, Life, Object, Storage, Symbol, Value
from sptrlint.simulation.history import Act, Event
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import written_name
from sptrlint.simulation.premises import Premise, PremiseKind
from sptrlint.simulation.reachability import cycles, last_store, may_be_kept, owned_by, reachable


def end(m: Machine, held: list[Object], *, has_returned: bool) -> None:
    """`held` is what the caller has to destroy."""
    log = m.log
    m.at, m.inline_until = 0, m.steps + m.budget.call_steps
    may_have_cycle = has_returned and not log.pending_faults and next(cycles(m), None) is not None
    in_reach = reachable(m) if has_returned and (may_have_cycle or log.releases or log.expiries) else set()
    if has_returned:
        log.faults += filter(None, (_leak(m, *release, in_reach) for release in log.releases))
        log.faults += filter(None, (_expired_at_once(m, *expiry, in_reach) for expiry in log.expiries))
    try:
        m.destroy_down_to(held if has_returned else [], 0)
        for fault in log.pending_faults:
            if has_returned or all(block.form != Form.UNIQUE for block in fault.blocks):
                ownership.come_true(m, fault, fault.blocks[0])
    except (Stop, Thrown):
        return
    if may_have_cycle:
        log.faults += filter(None, [_cycle(m, links, in_reach) for links in list(cycles(m))])


def _leak(m: Machine, release: Event, pointer: Value, in_reach: set[Object]) -> Fault | None:
    if isinstance(pointer, Symbol) and pointer.found_null:
        return None
    target = release.subject
    if target is None or target.life != Life.ALIVE or target.owners or may_be_kept(target) or target in in_reach:
        return None
    is_dying = target.storage == Storage.UNKNOWN and release.holder and release.holder.root.life == Life.DYING
    if is_dying or target.lent > release.frame.depth + 1:
        return None
    text = "no code out of sight keeps a pointer to {subject}"
    premises = [] if target.exact else [m.suppose(PremiseKind.UNKEPT, text, target)]
    last = m.record(Act.OTHER, "nothing points at {subject} any more", subject=target)
    last.outcome = "leaked"
    return Fault(FaultKind.LEAK, release, target, premises=premises, last=last)


def _expired_at_once(m: Machine, made: Event, death: Event, in_reach: set[Object]) -> Fault | None:
    weak, target = made.holder, made.subject
    if weak is None or target is None or weak.root is target or not death.at:
        return None
    if (born := weak.root.born) and born.frame.depth > death.frame.depth and weak.root.type.kind == Kind.RECORD:
        return None  # a back link in what a callee has built is that callee's own business
    was_outlived = weak.life == Life.ALIVE and weak.block is not None and weak.root in in_reach
    is_report_of_its_own = made.frame.this is target and not weak.member.key
    is_unconditional = target.born is not None and not m.log.premises_between(target.born, death)
    is_at_once = made.frame is death.frame and made.statement is death.statement and bool(written_name(weak))
    is_stored = weak.parent is not None or weak.storage == Storage.STATIC
    if is_at_once or (was_outlived and not is_report_of_its_own and (is_stored or is_unconditional)):
        return Fault(FaultKind.EXPIRED_AT_ONCE, death, target, made, last=target.ended)
    return None


def _cycle(m: Machine, links: tuple[Link, ...], in_reach: set[Object]) -> Fault | None:
    stores = [(store, index) for index, (pointer, _) in enumerate(links) if (store := last_store(pointer))]
    if not stores:
        return None
    closing, index = max(stores, key=lambda each: each[0].index)
    links = (*links[index:], *links[:index])
    wholes = [pointer.root for pointer, _ in links]
    is_seen = any(each.storage == Storage.UNKNOWN or any(part.escaped for part in each.subobjects()) for each in wholes)
    is_lost = not is_seen and in_reach.isdisjoint(wholes)
    _let_others_go(m, links)
    pointer, target = next((link for link in reversed(links) if link[0].type.kind == Kind.SHARED), links[0])
    count = pointer.block.use if pointer.block else None
    last = m.record(Act.OTHER, "only the cycle keeps {subject} alive", None, target, None, count)
    last.outcome = "leaked"
    uncut = Premise(PremiseKind.UNCUT, "nothing cuts the cycle")
    reason = Reason.LOST if is_lost else None
    return Fault(FaultKind.CYCLE, closing, target, None, reason, premises=[uncut], last=last, links=links)


def _let_others_go(m: Machine, links: tuple[Link, ...]) -> None:
    """Takes away each share that the cycle does not keep alive itself. Those belong to objects out of sight."""
    kept = [target for _, target in links]
    inside: list[Link] = []
    for whole in kept:
        inside += (found := list(owned_by(m, whole)))
        kept += [each for each in dict.fromkeys(target for _, target in found) if each not in kept]
    for pointer, target in links:
        block = pointer.block
        remaining = sum(each.block is block for each, _ in inside)
        if block is not None and block.use > remaining:
            m.record(Act.SUPPOSE, "the other owners of {subject} let go", None, target, block.use, remaining)
            block.use = remaining
