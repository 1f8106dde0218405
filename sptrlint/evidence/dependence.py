"""Finds the guesses that a fault depends on, wherever on the path they were made, by running it again without each.

A guess in a logging call changes nothing when it is reversed, and is no premise of the fault. One guess is reversed at
a time, so a fault for which either of two guesses on its path is enough is taken to depend on neither.
"""

from collections.abc import Iterator
from typing import NamedTuple

from sptrlint.evidence.claims import Check, Claim
from sptrlint.simulation.choices import Choices
from sptrlint.simulation.premises import Guess
from sptrlint.simulation.trials import Run

_MOST_ALTERNATIVES = 3  # of one guess


class Dependence(NamedTuple):
    guess: Guess
    selects: bool  # without it, the run still goes the way of the fault, and does no harm
    leads_to: frozenset[Guess]  # the later guesses that are not come to without it


def dependences(run: Run, claim: Claim, check: Check) -> Iterator[Dependence]:
    fault = claim.fault
    last = max(each.index for each in (fault.event, fault.cause, fault.last) if each)
    guesses = [each for each in run.m.log.premises if isinstance(each, Guess) and each.event.index <= last]
    for guess in guesses:
        if guess.options == 1:
            yield from _on_only_overrider(claim, guess)
        others = [answer for answer in range(guess.options) if answer != guess.answer][-_MOST_ALTERNATIVES:]
        reruns = (rerun for answer in others for rerun in _reruns(run, claim, guess, answer))
        without = [each for each in reruns if _is_alternative(each) and all(it.key != claim.key for it in check(each))]
        if without:
            unreached = frozenset(each for each in guesses if all(each.turn not in it.answers for it in without))
            cause = (fault.cause or fault.event).index
            rejoins = guess.event.index < cause and any(it.event.index > cause for it in set(guesses) - unreached)
            yield Dependence(guess, rejoins or any(each.m.log.reached_watched for each in without), unreached)


def _on_only_overrider(claim: Claim, guess: Guess) -> Iterator[Dependence]:
    """There is no other to run, but code out of sight may have one. The fault needs it if it happens inside."""
    for event in filter(None, (claim.fault.event, claim.fault.cause)):
        if any((each.caller, each.called_at) == (guess.event.frame, guess.event.at) for each in event.frame.stack()):
            yield Dependence(guess, selects=event is not claim.fault.event, leads_to=frozenset())
            return


def _reruns(run: Run, claim: Claim, guess: Guess, answer: int) -> Iterator[Run]:
    """The other answer may lead to new guesses, one of which brings the fault back. Those are tried both ways."""
    hints = {**run.answers, guess.turn: answer}
    yield (rerun := run.trial.run(Choices(hints=hints), claim.fault.event))
    if any(isinstance(each, Guess) and each.turn not in hints for each in rerun.m.log.premises):
        yield run.trial.run(Choices(hints=hints, is_contrary=True), claim.fault.event)


def _is_alternative(run: Run) -> bool:
    """That an assertion holds, or that the program has not already stopped or failed, is no supposition."""
    is_cut_short = run.m.steps > run.trial.budget.path_steps
    return run.returned or run.m.log.reached_watched or is_cut_short or run.trial.appointment is not None
