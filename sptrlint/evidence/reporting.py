"""Makes a finding of a claim that has passed the gate."""

import os
from collections.abc import Iterable

from msgspec import Struct
from msgspec.structs import replace

from sptrlint.evidence.claims import places_of
from sptrlint.evidence.gate import Standing, Weighed
from sptrlint.evidence.weighing import Judgement
from sptrlint.evidence.witness import witness_of
from sptrlint.findings import Finding, Location, Related, Step
from sptrlint.rulebook import LEVELS
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.reachability import keys_of

_MOST_RELATED = 12
_SHOWN_AS_STEPS_ONLY = (PremiseKind.BRANCH, PremiseKind.CLASS, PremiseKind.TIMING, PremiseKind.SHORTCUT)


class Reported(Struct, frozen=True, array_like=True):
    finding: Finding
    further_in: tuple[Location, ...]  # for a cycle that a callee closes: the calls down to the store, and the store


def report(judgement: Judgement) -> Reported:
    fault = judgement.claim.fault
    places = [fault.event.location, *(location for location, _ in fault.event.callers())]
    return Reported(_finding_of(judgement), tuple(places[:-1]) if fault.links else ())


def _finding_of(judgement: Judgement) -> Finding:
    run, claim, level, premises = judgement
    assert level is not None
    fault, place = claim.fault, claim.place
    cited = [each for each in premises if each.premise.kind not in _SHOWN_AS_STEPS_ONLY]
    witness = witness_of(run, fault, [each.premise.event for each in premises], tuple(map(_cite, cited)))
    if claim.contrast:
        witness = replace(witness, steps=(*witness.steps, Step(place, claim.contrast)))
    grounds = [
        Related(each.reason.location, each.reason.text) for each in cited if each.reason and each.reason.location
    ]
    causes = places_of(fault.cause, claim.cause_message) if claim.cause_message else []
    related = [*causes, *claim.related, *([] if claim.function else places_of(fault.event, "it shows here")), *grounds]
    depth = len(fault.event.callers())
    return Finding(
        claim.rule,
        level,
        (level == "note" and claim.latent_message) or claim.message,
        place,
        claim.function or fault.event.frame.function.name,
        claim.help,
        witness,
        _distinct(related, place),
        claim.fix,
        cycle=tuple(key for pointer, _ in fault.links for key in keys_of(pointer)),
        cause=claim.bug or f"{claim.rule} {place}",
        rank=(LEVELS.index(level), len(run.trial.calls), depth, len(fault.links), len(premises), len(witness.steps)),
    )


def _cite(weighed: Weighed) -> str:
    premise, standing, reason = weighed
    if reason is None:
        return f"{premise.text}, for which the program gives no reason"
    at = reason.location
    where = f" ({os.path.basename(at.file)}:{at.line})" if at else ""
    return f"{premise.text}{', because' if standing == Standing.GROUNDED else ', although'} {reason.text}{where}"


def _distinct(related: Iterable[Related], primary: Location) -> tuple[Related, ...]:
    by_line: dict[tuple[str, int], Related] = {}
    for each in related:
        by_line.setdefault((each.location.file, each.location.line), each)
    by_line.pop((primary.file, primary.line), None)
    return tuple(by_line.values())[:_MOST_RELATED]
