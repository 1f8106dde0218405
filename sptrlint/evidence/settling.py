"""Settles a fault that rests on what a function is handed, by running it from where the program really calls it.

A constructor that locks its `weak_ptr` argument unchecked is latent. If a caller passes one that has expired, that run
is the witness. If every caller holds an owner, nothing is said. A caller that passes on what it was handed itself is
asked the same question in turn, a few levels up.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from enum import Enum, auto

from sptrlint.evidence.gate import Standing
from sptrlint.evidence.nullness import input_of
from sptrlint.evidence.weighing import Inquiry, Judgement, judge
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.types import Kind
from sptrlint.planning.real_callers import from_callers, from_constructor
from sptrlint.planning.variations import variations
from sptrlint.simulation.choices import Choices, Explorer
from sptrlint.simulation.heap import Object
from sptrlint.simulation.premises import Ground, Guess, Premise, PremiseKind
from sptrlint.simulation.trials import Run, Trial

_FURTHEST_CALLER = 2
_MOST_CALLERS = 8  # of one function; any more leave it unsettled
_OF_INPUTS = (PremiseKind.NULL, PremiseKind.EXPIRED, PremiseKind.OWNED)


class _Answer(Enum):
    SAFE = auto()
    FAILS = auto()  # but still with no ground
    UNREACHED = auto()


def settle(judgement: Judgement, inquiry: Inquiry) -> Judgement | None:
    """The judgement that stands, if any."""
    doubted = next(
        (each for each in judgement.premises if _is_open_question(judgement.run, each.premise, each.standing)), None
    )
    if doubted is None or judgement.level is None:
        return judgement if judgement.level else None
    if judgement.level == "note" and _belongs_to_callee(judgement):
        return None
    if isinstance(doubted.premise, Guess):
        inquiry = replace(inquiry, null_test=Ground("the code tests the pointer", doubted.premise.event.location))
    return _Settler(judgement, inquiry).settle(_member_in_question(judgement, doubted.premise))


def _is_open_question(run: Run, premise: Premise, standing: Standing) -> bool:
    if isinstance(premise, Guess):
        return premise.kind == PremiseKind.NULL and input_of(run, premise) is not None
    return standing == Standing.LATENT and premise.kind in _OF_INPUTS


def _belongs_to_callee(judgement: Judgement) -> bool:
    """Whether one callee holds all of it. That function's own scenario settles it."""
    fault = judgement.claim.fault
    around_cause = set((fault.cause or fault.event).frame.stack())
    return len(judgement.run.trial.calls) > 1 or any(
        each.depth > 0 and each in around_cause for each in fault.event.frame.stack()
    )


def _member_in_question(judgement: Judgement, premise: Premise) -> Object | None:
    run = judgement.run
    source = input_of(run, premise) if isinstance(premise, Guess) else judgement.claim.fault.subject.via
    return source if source is not None and source.key and source.root is run.caller.this else None


class _Settler:
    def __init__(self, judgement: Judgement, inquiry: Inquiry) -> None:
        self._judgement = judgement
        self._inquiry = inquiry
        self._event = judgement.claim.fault.event
        self._world = judgement.run.trial.world
        self._supplied: Judgement | None = None

    def settle(self, member: Object | None) -> Judgement | None:
        entry, cause = self._judgement.run.trial.entry, self._judgement.claim.fault.cause or self._event
        route = [frame.function for event in (self._event, cause) for frame in event.frame.stack()]
        is_refuted = self._callers_refute(entry, route, _FURTHEST_CALLER)
        if member is not None and not is_refuted:
            answers = {self._ask(trial) for trial in from_constructor(self._world, entry, route)}
            changes = self._world.facts.members.sites(member.key, Usage.FILLS | Usage.EMPTIES)
            emptiers = self._world.facts.members.sites(member.key, Usage.EMPTIES)
            stays = (
                not emptiers if member.type.kind != Kind.WEAK else all(each.function.is_constructor for each in changes)
            )
            is_refuted = stays and answers == {_Answer.SAFE}
        if self._judgement.level == "note" and self._supplied:
            return self._supplied
        return None if is_refuted else self._judgement

    def _callers_refute(self, function: Function, route: Sequence[Function], depth: int) -> bool:
        trials = from_callers(self._world, function, route)
        if not trials or len(trials) > _MOST_CALLERS:
            return False
        answers = [(trial.entry, self._ask(trial)) for trial in trials]
        return not self._supplied and all(
            answer == _Answer.SAFE
            or (answer == _Answer.FAILS and depth > 1 and self._callers_refute(caller, [*route, caller], depth - 1))
            for caller, answer in answers
        )

    def _ask(self, trial: Trial) -> _Answer:
        answer = _Answer.UNREACHED
        for run in self._runs(trial):
            for claim in self._inquiry.check(run):
                if claim.fault.event.location == self._event.location and claim.rule == self._judgement.claim.rule:
                    found = judge(run, claim, self._inquiry)
                    if found.level in ("error", "warning") and not any(
                        each.premise.kind == PremiseKind.NULL for each in found.premises
                    ):
                        self._supplied = self._supplied or found
                    return _Answer.FAILS
            answer = _Answer.SAFE if run.m.log.reached_watched and run.returned else answer
        return answer

    def _runs(self, trial: Trial) -> Iterator[Run]:
        for run in trial.paths(Explorer(trial.budget), self._event):
            yield run
            for _, variant in variations(run):
                if variant.expiry is not None:
                    yield variant.run(Choices(hints=run.answers))
