"""Finds the guesses that a fault depends on, wherever on the path they were made, by running it again without each.

A guess in a logging call changes nothing when it is reversed, and is no premise of the fault. One guess is reversed at
a time, so a fault for which either of two guesses on its path is enough is taken to depend on neither.
"""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple

from sptrlint.evidence.claims import Check, Claim
from sptrlint.findings import Location
from sptrlint.simulation.choices import Choices
from sptrlint.simulation.premises import Guess
from sptrlint.simulation.trials import Run

_MOST_ALTERNATIVES = 3  # of one guess
_MOST_STEPS = 240_000  # for one fault


class Role(Enum):
    LEADS = auto()  # without it, the run does not go the way of the fault
    SELECTS = auto()  # without it, the run goes the same way, and does no harm
    EASES = auto()  # without it, the fault needs other guesses
    UNTRIED = auto()  # the budget ran out


class Dependence(NamedTuple):
    guess: Guess
    role: Role
    leads_to: frozenset[Guess] = frozenset()  # the later guesses that are not come to without it


def dependences(run: Run, claim: Claim, check: Check, *, is_latent: bool) -> Iterator[Dependence]:
    """The latest comes first. What can be a note at most is worth fewer runs, as is a cycle: any path may close it."""
    fault, steps = claim.fault, 0
    most_steps = _MOST_STEPS // 10 if is_latent or fault.links else _MOST_STEPS
    last = max(each.index for each in (fault.event, fault.cause, fault.last) if each)
    guesses = [each for each in run.m.log.premises if isinstance(each, Guess) and each.event.index <= last]
    harmless: set[Location] = set()
    for guess in reversed(guesses):
        if steps > most_steps // 4 and guess.event.frame.depth > 0 and guess.event.location in harmless:
            continue  # as in a logger that is called again and again
        if steps > most_steps and _encloses(run, claim, guess):
            yield Dependence(guess, Role.LEADS)
            continue
        if steps > most_steps:
            yield Dependence(guess, Role.UNTRIED)
            return
        if guess.options == 1:
            yield from _on_only_overrider(claim, guess)
        needed: list[Run] = []
        is_eased = False
        for answer in [each for each in range(guess.options) if each != guess.answer][-_MOST_ALTERNATIVES:]:
            reruns = _reruns(run, claim, guess, answer)
            steps += sum(each.m.steps for each in reruns)
            spared = [each for each in reruns if all(found.key != claim.key for found in check(each))]
            is_eased |= len(spared) < len(reruns) and any(map(_is_alternative, spared))
            needed += filter(_is_alternative, spared) if len(spared) == len(reruns) else ()
        if needed:
            found = _needed(claim, guess, guesses, needed)
            yield found._replace(role=Role.LEADS) if _encloses(run, claim, guess) else found
        elif is_eased:
            yield Dependence(guess, Role.EASES)
        else:
            harmless.add(guess.event.location)


def _encloses(run: Run, claim: Claim, guess: Guess) -> bool:
    """Whether the cause and the fault both stand in the branch that it led into."""
    log, cause = run.m.log, claim.fault.cause or claim.fault.event
    index = log.premises.index(guess)
    return guess.event.index < cause.index and any(index in each for each in log.open_branches)


def _needed(claim: Claim, guess: Guess, guesses: list[Guess], without: list[Run]) -> Dependence:
    unreached = frozenset(each for each in guesses if all(each.turn not in run.answers for run in without))
    cause = (claim.fault.cause or claim.fault.event).index
    rejoins = guess.event.index < cause and any(each.event.index > cause for each in set(guesses) - unreached)
    selects = rejoins or any(run.m.log.reached_watched for run in without)
    return Dependence(guess, Role.SELECTS if selects else Role.LEADS, unreached)


def _on_only_overrider(claim: Claim, guess: Guess) -> Iterator[Dependence]:
    """There is no other to run, but code out of sight may have one. The fault needs it if it happens inside."""
    for event in filter(None, (claim.fault.event, claim.fault.cause)):
        if any((each.caller, each.called_at) == (guess.event.frame, guess.event.at) for each in event.frame.stack()):
            yield Dependence(guess, Role.LEADS if event is claim.fault.event else Role.SELECTS)
            return


def _reruns(run: Run, claim: Claim, guess: Guess, answer: int) -> list[Run]:
    """The other answer may lead to new guesses, one of which brings the fault back. Those are tried both ways."""
    hints = {**run.answers, guess.turn: answer}
    reruns = [run.trial.run(Choices(hints=hints), claim.fault.event)]
    if any(isinstance(each, Guess) and each.turn not in hints for each in reruns[0].m.log.premises):
        reruns.append(run.trial.run(Choices(hints=hints, is_contrary=True), claim.fault.event))
    return reruns


def _is_alternative(run: Run) -> bool:
    """That an assertion holds, or that the program has not already stopped or failed, is no supposition."""
    is_cut_short = run.m.steps > run.trial.budget.path_steps
    return run.returned or run.m.log.reached_watched or is_cut_short or run.trial.appointment is not None
