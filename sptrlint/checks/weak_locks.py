"""unchecked-lock: the result of `lock()` is taken for granted."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sptrlint.checks.outcome import Doubt, Outcome, Suspect
from sptrlint.checks.verdict import Verdict
from sptrlint.ir.nodes import Trait
from sptrlint.simulation.heap import Object, target_of
from sptrlint.simulation.history import Fault, variable_name, written_name
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.world import World

LOCK_ONCE = "lock once, test the result, and use that result"
_FEWEST_FOR_A_HABIT = 3  # functions


def _is_kept_by_entry(m: Machine, target: Object) -> bool:
    """Whether it was reached from `this`, or from what a lambda has captured."""
    while (via := target.root.via) is not None:
        target = via
    keepers = m.outside[:1] if m.entry.traits & (Trait.METHOD | Trait.LAMBDA) else []
    return any(target.root in (keeper, *(target_of(part.value) for part in keeper.parts())) for keeper in keepers)


def unchecked_lock(m: Machine, fault: Fault) -> Verdict:
    lock = fault.cause or fault.event
    weak = fault.subject.via or lock.holder  # the original, where a getter has returned a copy
    name = variable_name(weak) if weak and written_name(weak) else "a weak_ptr"
    is_tested = fault.detail == "tested"
    # Whoever hands over a handle mostly holds its object too. It is what an object keeps that goes stale.
    is_in_getter = lock.frame not in fault.event.frame.stack()
    is_borrowed = is_in_getter and not _is_kept_by_entry(m, fault.subject)
    return Verdict(
        "unchecked-lock",
        "note" if is_borrowed and not is_tested else "warning",
        f"the result of lock() on {name} is dereferenced "
        + ("after a test of expired() only" if is_tested else "unchecked"),
        LOCK_ONCE,
        fault.event,
        fault.subject,
        lock,
        "it is locked here",
        assumption="the last owner can let go " + ("between the two calls" if is_tested else "before this call"),
        doubts=Doubt(weak.key if weak else "", fault.subject.type.name),
        is_one_with_cause=True,
    )


def weigh(world: World, outcomes: Sequence[Outcome]) -> Iterator[Suspect]:
    """Every suspect, with those as notes that doubt what the program has reason to trust."""
    suspects = [suspect for outcome in outcomes for suspect in outcome.suspects]
    vouched_for = {key for outcome in outcomes for key in outcome.vouched_for}
    trusting: defaultdict[str, set[str]] = defaultdict(set)
    for suspect in suspects:
        if suspect.doubts:
            trusting[suspect.doubts.pointee].add(suspect.finding.function)
    for suspect in suspects:
        doubt = suspect.doubts
        if doubt and doubt.key and doubt.key in vouched_for:
            yield _as_note(suspect, "elsewhere the program asserts that it is alive")
        elif doubt and len(trusting[doubt.pointee]) >= _FEWEST_FOR_A_HABIT and _is_sequential(world, suspect):
            yield _as_note(suspect, "the program relies on such links throughout")
        else:
            yield suspect


def _is_sequential(world: World, suspect: Suspect) -> bool:
    """With threads or an event loop, an object can go at any time. One atomic counter is neither."""
    return world.concurrent_functions[suspect.finding.location.file] < _FEWEST_FOR_A_HABIT


def _as_note(suspect: Suspect, reason: str) -> Suspect:
    finding = suspect.finding
    return replace(suspect, finding=replace(finding, level="note", message=f"{finding.message}; {reason}"))
