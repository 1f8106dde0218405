"""Whether the branches that a fault depends on can be taken together.

The program's reason for a branch is that somebody wrote it: code is not taken to be dead. That speaks for a way to a
faulty statement, and for one case that spoils what follows. It does not speak for two cases at once, as in
`if (a) p.reset(); if (b) p->run();`, since the program may know that `a` and `b` exclude each other. Nor does it speak
for the answer that a callee gives to this one caller, as in `find(name)->run()`. Such bugs are missed unless a run
from a real caller takes the branches without guessing.
"""

from collections.abc import Iterator, Sequence

from sptrlint.evidence.dependence import Dependence, Role
from sptrlint.evidence.gate import Standing, Weighed
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import Emptiness
from sptrlint.simulation.history import Frame, History
from sptrlint.simulation.premises import Ground, Guess, Premise, PremiseKind

_OF_TWO_EVENTS = (FaultKind.EMPTY, FaultKind.DANGLING, FaultKind.SECOND_OWNER, FaultKind.DEAD_WEAK)
"""Correct programs are full of both events of these, and keep them apart by what they know."""
_FEASIBLE = Ground("the path's conditions can hold together")


def weigh_skipped(log: History, fault: Fault) -> Iterator[Weighed]:
    """What the run did not do between the cause and the fault."""
    yield from (Weighed(each, Standing.BASELESS) for each in (*_left_it_unset(log, fault), *_in_deleter(log, fault)))
    for premise in log.premises_between(fault.cause, fault.event) if fault.cause else ():
        if premise.kind == PremiseKind.SHORTCUT:
            may_be_set = fault.kind == FaultKind.EMPTY and fault.subject.parent is not None
            yield Weighed(premise, Standing.BASELESS if may_be_set else Standing.GROUNDED, _FEASIBLE)


def weigh_branch(log: History, fault: Fault, this: Dependence, later: Sequence[Dependence]) -> Weighed:
    guess = this.guess
    if guess.needs_change or _may_contradict(log, guess) or _may_be_kept_apart(fault, this, later):
        return Weighed(guess, Standing.BASELESS)
    if _is_second_case(log, fault, this) or _is_last_reference(fault, guess):
        return Weighed(guess, Standing.BASELESS)
    is_own = guess.kind == PremiseKind.BRANCH and guess.event.frame in _reporting_frames(fault)
    if is_own and not guess.is_inexact and this.role in (Role.LEADS, Role.SELECTS):
        return Weighed(guess, Standing.MANIFEST)
    return Weighed(guess, Standing.GROUNDED, _FEASIBLE)


def _left_it_unset(log: History, fault: Fault) -> list[Premise]:
    """A callee leaves a pointer null by all that it did not do, so each of its guesses had a part in that."""
    if fault.reason != Emptiness.NEVER_SET or fault.cause is None:
        return []
    finished = set(fault.cause.frame.stack()) - set(fault.event.frame.stack())
    return [each for each in log.premises if each.event and not finished.isdisjoint(each.event.frame.stack())]


def _in_deleter(log: History, fault: Fault) -> list[Premise]:
    """A deleter that chooses by some state whether to delete may know where its object lies."""
    if fault.kind != FaultKind.NOT_ON_HEAP or fault.last is None:
        return []
    deleting = {each for each in fault.last.frame.stack() if each.depth > 0} - set(fault.event.frame.stack())
    return [each for each in log.premises if isinstance(each, Guess) and each.event.frame in deleting]


def _reporting_frames(fault: Fault) -> set[Frame]:
    """The function that brings the cause and the fault together, and its callers."""
    around_cause = set(fault.cause.frame.stack()) if fault.cause else set()
    return {each for each in fault.event.frame.stack() if each in around_cause or each.depth <= 0}


def _may_contradict(log: History, guess: Guess) -> bool:
    """Whether it is about lost arithmetic on an unknown that another guess constrains too."""
    others = (each for each in log.premises if isinstance(each, Guess) and each is not guess)
    return any((guess.is_inexact or each.is_inexact) and guess.unknowns & each.unknowns for each in others)


def _may_be_kept_apart(fault: Fault, this: Dependence, later: Sequence[Dependence]) -> bool:
    if this.role != Role.LEADS and _is_answer(fault):
        return True
    if fault.reason == Emptiness.NEVER_SET and this.guess.event.frame not in fault.event.frame.stack():
        return True  # a callee that left it unset has said so to its caller, in a way that the run may not follow
    if fault.kind == FaultKind.LEAK and this.guess.event.frame.depth > fault.event.frame.depth:
        return not this.guess.is_written  # the callee has no code for a refusal, and this caller may never get one
    if fault.kind not in _OF_TWO_EVENTS or this.role == Role.EASES or _guards_destruction(fault, this.guess):
        return False
    guess, cause, selects = this.guess, fault.cause or fault.event, this.role == Role.SELECTS
    deciding = next((each.guess for each in later if each.role == Role.SELECTS), None)
    is_one_case = deciding in this.leads_to if deciding else not selects or all(it.role == Role.EASES for it in later)
    if this.role == Role.UNTRIED or not is_one_case:
        return True
    is_on_the_way = guess.event.frame in fault.event.frame.stack()
    if fault.kind != FaultKind.EMPTY:
        return selects and not is_on_the_way
    if selects:
        is_spelled_out = guess.event is cause or (guess.is_written and guess.kind == PremiseKind.BRANCH)
        return deciding is None and not (is_on_the_way and is_spelled_out)
    # A callee may well be handed a null pointer that it uses only in some cases.
    return guess.event.index > cause.index and _reporting_frames(fault).isdisjoint(
        (guess.event.frame, fault.event.frame)
    )


def _is_second_case(log: History, fault: Fault, this: Dependence) -> bool:
    """One branch has emptied the pointer and ended, and this guess leads into another."""
    if fault.kind != FaultKind.EMPTY or fault.cause is None or this.role == Role.EASES:
        return False
    return any(fault.cause.index in each and each.stop <= this.guess.event.index for each in log.detours)


def _is_last_reference(fault: Fault, guess: Guess) -> bool:
    """A callee destroys it when an atomic count of the program's own runs out. Its caller may hold that count up."""
    cause, frame = fault.cause, guess.event.frame
    if fault.kind != FaultKind.DANGLING or cause is None or frame in fault.event.frame.stack():
        return False
    is_atomic = any(each.via is not None and each.via.type.kind == Kind.ATOMIC for each in guess.unknowns)
    return is_atomic and frame in cause.frame.stack()


def _is_answer(fault: Fault) -> bool:
    """Whether the null is what a callee has returned."""
    cause = fault.cause
    if cause is None or fault.reason != Emptiness.NEVER_SET or cause.frame in fault.event.frame.stack():
        return False
    return cause.holder is None or not cause.holder.member.key


def _guards_destruction(fault: Fault, guess: Guess) -> bool:
    """A callee has a case in which it destroys an object that was there before, and its caller goes on regardless."""
    born, cause = fault.subject.born, fault.cause
    if fault.kind != FaultKind.DANGLING or cause is None or guess.event.index > cause.index:
        return False
    finished = set(cause.frame.stack()) - set(fault.event.frame.stack())
    return not finished.isdisjoint(guess.event.frame.stack()) and (born is None or born.index < guess.event.index)
