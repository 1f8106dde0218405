"""dangling-borrow and empty-dereference: a pointer leads to nothing."""

from enum import Enum, auto

from sptrlint.checks.verdict import Verdict
from sptrlint.checks.weak_locks import LOCK_ONCE
from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import Emptiness, Object
from sptrlint.simulation.history import Act, Fault, Mishap, a_type, variable_name
from sptrlint.simulation.machine import Machine

_REMEDIES = {
    Emptiness.MOVED: "use it before the move, or go through its new owner",
    Emptiness.FOUND_NULL: "leave, or set the pointer, on the path where it is null",
    Emptiness.NEVER_SET: "give it an object first",
}


def dangling(_m: Machine, fault: Fault) -> Verdict:
    return Verdict(
        "dangling-borrow",
        "error" if fault.certain else "warning",
        f"{a_type(fault.subject)} is used after its last owner has destroyed it",
        "keep an owner for as long as it is used, or watch it through a weak_ptr",
        fault.event,
        fault.subject,
        fault.cause,
        "it is destroyed here",
        is_one_with_cause=True,
    )


class Evidence(Enum):
    """What it takes to believe a fault. Guesses that go together in the program may not in the model."""

    ONE_PATH = auto()
    NO_SAFE_PATH = auto()  # no path gets past that place
    EVERY_PATH = auto()
    NOTHING = auto()


def evidence_for(m: Machine, fault: Fault) -> Evidence:
    cause = fault.cause
    if fault.mishap == Mishap.DANGLING and _is_cache_miss(m, fault.subject):
        return Evidence.NOTHING
    if fault.certain or cause is None or fault.mishap not in (Mishap.DANGLING, Mishap.EMPTY):
        return Evidence.ONE_PATH
    if fault.mishap == Mishap.DANGLING:
        return Evidence.ONE_PATH if cause.guesses == fault.event.guesses else Evidence.NO_SAFE_PATH
    if _is_foreseen(m, fault):
        return Evidence.ONE_PATH
    is_in_plain_view = cause.frame in fault.event.frame.stack() and fault.subject.parent is None
    is_deliberate = fault.detail not in (Emptiness.NEVER_SET.name, Emptiness.FOUND_NULL.name)
    if is_in_plain_view or (is_deliberate and cause.frame is fault.event.frame):
        return Evidence.NO_SAFE_PATH
    # A callee that chose to answer null has another answer, which the paths tried need not include.
    is_one_answer = not cause.frame.live and any(
        each.act == Act.ASSUME and each.frame is cause.frame for each in m.events[: cause.index]
    )
    return Evidence.NOTHING if is_one_answer else Evidence.EVERY_PATH


def _is_cache_miss(m: Machine, made: Object) -> bool:
    """A callee made it on a guess that a weak pointer had expired. The caller may know that it has not."""
    if (born := made.born) is None or born.frame.live:
        return False
    in_maker = [each for each in m.events if each.frame is born.frame]
    is_guessed = any(each.act == Act.ASSUME and each.index < born.index for each in in_maker)
    watchers = (each.holder for each in in_maker if each.subject is made and each.holder)
    return is_guessed and any(each.type.kind == Kind.WEAK and each.root is not made for each in watchers)


def _is_foreseen(m: Machine, fault: Fault) -> bool:
    """Whether the one guess behind an unset pointer is a case that the code spells out, and then forgets it in."""
    cause = fault.cause
    if cause is None or fault.detail != Emptiness.NEVER_SET.name or cause.epoch != fault.event.epoch:
        return False
    guesses = [each for each in m.events[cause.index : fault.event.index] if each.act == Act.ASSUME]
    is_only_guess = len(guesses) == 1 == fault.event.guesses - cause.guesses
    return is_only_guess and guesses[0].frame is cause.frame and guesses[0].text.endswith("is true")


def empty(m: Machine, fault: Fault) -> Verdict | None:
    reason, name = Emptiness[fault.detail], variable_name(fault.subject)
    if reason == Emptiness.EXPIRED:
        message = "the result of lock() is dereferenced, but the weak_ptr has expired"
        subject = (fault.cause and fault.cause.subject) or fault.subject
        place = fault.cause.location if fault.cause else None
        return Verdict(
            "unchecked-lock", "warning", message, LOCK_ONCE, fault.event, subject, fault.cause, location=place
        )
    return Verdict(
        "empty-dereference",
        "error" if fault.certain and reason != Emptiness.FOUND_NULL else "warning",
        f"{name} is dereferenced, but it {reason.value}",
        _REMEDIES.get(reason, "test it first, or keep a copy for as long as it is needed"),
        fault.event,
        fault.subject,
        fault.cause,
        "it is null from here on",
        assumption="the test is there because it can be null" if reason == Emptiness.FOUND_NULL else "",
        is_one_with_cause=True,
    )
