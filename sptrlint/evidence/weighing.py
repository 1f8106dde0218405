"""Gathers the premises of a claim, finds what stands for and against each, and takes them to the gate."""

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sptrlint.evidence.branches import weigh_branch, weigh_skipped
from sptrlint.evidence.claims import Check, Claim
from sptrlint.evidence.cutting import weigh_uncut
from sptrlint.evidence.dependence import Dependence, dependences
from sptrlint.evidence.expiry import weigh_expiry
from sptrlint.evidence.gate import Standing, Weighed, level_of
from sptrlint.evidence.nullness import may_know_it_is_set, weigh_null
from sptrlint.evidence.overlap import Verdict, comes_meanwhile
from sptrlint.facts.sites import Site
from sptrlint.findings import Level, Location
from sptrlint.ir.declarations import Usage
from sptrlint.ir.nodes import locate
from sptrlint.rulebook import RULES
from sptrlint.simulation.enabling import made_so
from sptrlint.simulation.faults import Fault, FaultKind
from sptrlint.simulation.heap import Emptiness
from sptrlint.simulation.premises import Ground, Guess, Premise, PremiseKind
from sptrlint.simulation.trials import Run

_IN_ANY_ORDER = (FaultKind.DANGLING, FaultKind.OUTSIDE_LIFETIME, FaultKind.CYCLE)
"""Any other fault in a made-up sequence may only mean that its methods were called in the wrong order."""


@dataclass(frozen=True)
class Inquiry:
    """What is known beyond the one run."""

    check: Check  # all the rules
    tested_locks: Mapping[Hashable, Location] = field(default_factory=dict)
    overlap: Verdict = Standing.BASELESS, None
    null_test: Ground | None = None  # of the latent fault that this run is to settle


class Judgement(NamedTuple):
    run: Run
    claim: Claim
    level: Level | None
    premises: list[Weighed]


def judge(run: Run, claim: Claim, inquiry: Inquiry) -> Judgement:
    """Stops weighing once the gate is shut, since each guess costs a run."""
    highest, weighed = claim.highest or RULES[claim.rule].level, []
    for each in _weigh(run, claim, inquiry):
        weighed.append(each)
        if level_of(highest, [each]) is None:
            break
    return Judgement(run, claim, level_of(highest, weighed), weighed)


def _weigh(run: Run, claim: Claim, inquiry: Inquiry) -> Iterator[Weighed]:
    fault, log = claim.fault, run.m.log
    if fault.kind == FaultKind.WASTE:
        return
    staged = [each for each in log.premises if each.event and each.event.index < (fault.last or fault.event).index]
    is_latent = False
    for premise in (*fault.premises, *staged):
        if not isinstance(premise, Guess) and premise.kind != PremiseKind.SHORTCUT:
            yield (weighed := _weigh_one(run, fault, premise, inquiry))
            is_latent |= weighed.standing == Standing.LATENT
    yield from weigh_skipped(log, fault)
    if fault.kind == FaultKind.SECOND_OWNER and fault.reason and fault.subject is run.caller.owned:
        yield _weigh_made_up_owner(run, fault)
    is_found_null = fault.reason == Emptiness.FOUND_NULL
    test = next(
        (each for each in staged if isinstance(each, Guess) and each.event is fault.cause and is_found_null), None
    )
    if test is not None:
        test.kind = PremiseKind.NULL
        yield (weighed := weigh_null(run, fault, test))
        is_latent |= weighed.standing == Standing.LATENT
    later: list[Dependence] = []
    for each in dependences(run, claim, inquiry.check, is_latent=is_latent):
        weighed = weigh_branch(log, fault, each, later)
        later.append(each)
        if _is_never_held_so(run, fault, each.guess) or (test and may_know_it_is_set(run, test, each.guess)):
            yield Weighed(each.guess, Standing.BASELESS)
        elif each.guess is not test or weighed.standing == Standing.BASELESS:
            yield weighed


def _weigh_one(run: Run, fault: Fault, premise: Premise, inquiry: Inquiry) -> Weighed:
    match premise.kind:
        case PremiseKind.EXPIRED:
            return weigh_expiry(run, premise, inquiry.tested_locks)
        case PremiseKind.UNCUT:
            return weigh_uncut(run, fault, premise)
        case PremiseKind.OVERLAP:
            return Weighed(premise, *inquiry.overlap)
        case PremiseKind.UNKEPT:
            return _weigh_unkept(run, fault, premise)
        case PremiseKind.ORDER:
            ground = _reason_for_call(run, fault, premise, inquiry)
            return Weighed(premise, Standing.GROUNDED if ground else Standing.BASELESS, ground)
    return Weighed(premise, Standing.GROUNDED if premise.ground else Standing.LATENT, premise.ground)


def _weigh_unkept(run: Run, fault: Fault, premise: Premise) -> Weighed:
    owner = fault.subject.via
    if lent := run.m.facts.members.sites(owner.member.key if owner else "", Usage.LENDS):
        return Weighed(premise, Standing.LATENT, Ground("this passes the raw pointer on", lent[0].location))
    return Weighed(premise, Standing.GROUNDED, Ground("a unique_ptr is the only owner of its object"))


def _is_never_held_so(run: Run, fault: Fault, guess: Guess) -> bool:
    """An object that no shared_ptr owns is taken for a class that the program makes in no such way."""
    if fault.kind != FaultKind.NO_OWNER or guess.kind != PremiseKind.CLASS or guess.subject is not fault.subject:
        return False
    return not any(run.m.facts.holdings.is_made(fault.subject.type, each) for each in ("unique", "value"))


def _weigh_made_up_owner(run: Run, fault: Fault) -> Weighed:
    """An object may delete itself, unless the program puts its class under a smart pointer."""
    premise = Premise(PremiseKind.OWNED, "a smart pointer owns the object")
    holding, location = run.m.facts.holdings.of(fault.subject.type) or (None, None)
    if holding not in ("shared", "unique"):
        return Weighed(premise, Standing.BASELESS)
    return Weighed(premise, Standing.GROUNDED, made_so(holding, location))


def _reason_for_call(run: Run, fault: Fault, premise: Premise, inquiry: Inquiry) -> Ground | None:
    method = run.trial.calls[1 + [each for each in run.m.log.premises if each.kind == PremiseKind.ORDER].index(premise)]
    offered = Ground("the method is public", locate(method.file, method.at))
    if fault.kind == FaultKind.RACE:
        host, guest = fault.accesses
        start = guest.thread.started
        if start is None or premise.event is None or premise.event.index < start.index:
            return offered
        writes = host.writes or host.thread.number > 0
        return comes_meanwhile(run.m.facts, method, Site(start.frame.function, start.at), writes=writes)
    has_no_order = fault.kind == FaultKind.SECOND_OWNER and len(run.trial.calls) == 2
    return offered if fault.kind in _IN_ANY_ORDER or has_no_order else inquiry.null_test
