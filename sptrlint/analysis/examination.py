"""Runs the paths of one call or sequence, shows each to the rules, and takes their claims to the gate."""

from collections import defaultdict
from collections.abc import Hashable, Iterator

from sptrlint.checks import check
from sptrlint.evidence.claims import Claim
from sptrlint.evidence.reporting import Reported, report
from sptrlint.evidence.settling import settle
from sptrlint.evidence.weighing import Inquiry, Judgement, judge
from sptrlint.findings import Coverage, Location, Omission
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import locate
from sptrlint.planning.borrows import borrow_aims, self_destruction_aims
from sptrlint.planning.scenarios import Scenario
from sptrlint.planning.variations import variations
from sptrlint.rulebook import LEVELS, RULES
from sptrlint.simulation.choices import Budget, Choices, Explorer
from sptrlint.simulation.faults import FaultKind, Reason
from sptrlint.simulation.machine import World
from sptrlint.simulation.trials import Run, Trial, call_of, sequence_of

_SHALLOW = Budget(
    inlining_steps=0, call_steps=0, overdraft_steps=0, callee_steps=0, spare_steps=0, scenario_steps=16_000, paths=120
)
_BUDGETS = (Budget(), _SHALLOW)  # a function with too many branches is run again, stepping over its calls
_AIMED_BUDGET = Budget(
    path_steps=5_000, inlining_steps=300, call_steps=200, overdraft_steps=300, paths=4, spare_steps=0
)
_SEQUENCE_BUDGET = Budget(scenario_steps=1_200, callee_steps=1_000, paths=10, spare_steps=400)
_MOST_WITNESSES = 3  # that are weighed for one claim
_MOST_MEETING_PATHS = 4
_MOST_VARIED_STEPS = 100_000


def examine_call(world: World, scenario: Scenario) -> tuple[list[Reported], Coverage]:
    (function,) = scenario.functions(world.facts)
    counts = int(function.summary.touches_ownership)
    examiner = _Examiner()
    for budget in _BUDGETS:
        explorer = examiner.explore(call_of(world, function, budget.for_entry(function)))
        if not explorer.left_untried:
            break
    has_left_out = not explorer.has_tried_all or examiner.has_stepped_over
    aims = borrow_aims(world.facts, function) if has_left_out else ()
    for aim in (*aims, *self_destruction_aims(world.facts, function)):
        examiner.explore(call_of(world, function, _AIMED_BUDGET.for_entry(function), aim), with_advice=False)
    reason = _why_incomplete(examiner, explorer)
    finished, out_of_budget = counts * examiner.has_finished, counts * bool(reason)
    omissions, unmodelled = _omissions(function, reason), tuple(sorted(examiner.unmodelled))
    coverage = Coverage(counts, finished, out_of_budget, examiner.paths, examiner.steps, omissions, unmodelled)
    return examiner.findings(is_exhaustive=explorer.exhaustive), coverage


def examine_sequence(world: World, scenario: Scenario) -> tuple[list[Reported], Coverage]:
    examiner, made = _Examiner(), world.facts.program.type(scenario.subject)
    examiner.explore(sequence_of(world, made, scenario.functions(world.facts), _SEQUENCE_BUDGET), with_advice=False)
    return examiner.findings(is_exhaustive=False), Coverage(paths=examiner.paths, steps=examiner.steps)


def _why_incomplete(examiner: "_Examiner", explorer: Explorer) -> str:
    if examiner.is_cut_short:
        return "it is too long to be run to its end"
    if explorer.left_untried:
        return "it has more branches than were tried"
    return "" if examiner.has_finished else "every path came to something that the simulator does not follow"


def _omissions(function: Function, reason: str) -> tuple[Omission, ...]:
    is_omitted = reason and function.summary.touches_ownership
    return (Omission(locate(function.file, function.at), function.name, reason),) if is_omitted else ()


class _Examiner:
    def __init__(self) -> None:
        self.paths = self.steps = self._varied_steps = 0
        self.has_finished = self.is_cut_short = self.has_stepped_over = False
        self.unmodelled: set[str] = set()
        self._claims: defaultdict[Hashable, list[tuple[Run, Claim]]] = defaultdict(list)
        self._varied: defaultdict[Hashable, int] = defaultdict(int)
        self._tested_locks: dict[Hashable, Location] = {}
        self._denied: set[Location] = set()

    def explore(self, trial: Trial, *, with_advice: bool = True) -> Explorer:
        explorer = Explorer(trial.budget)
        for run in trial.paths(explorer):
            self.paths += 1
            self.unmodelled |= run.m.log.unmodelled
            self.has_stepped_over |= any(each.function and each.reaches_objects for each in run.m.log.havocs)
            self.has_finished |= run.finished
            self.is_cut_short |= run.m.steps > trial.budget.path_steps
            self._tested_locks |= {each.event.site: each.test.location for each in run.m.log.lockings if each.test}
            for each in (run, *self._variants(run)):
                for claim in check(each):
                    if (claim.fault.kind != FaultKind.WASTE or (with_advice and each is run)) and each.is_about(
                        claim.fault
                    ):
                        self._note(each, claim)
        self.steps += explorer.steps
        return explorer

    def _variants(self, run: Run) -> Iterator[Run]:
        for key, trial in variations(run):
            self._varied[key] += 1
            if self._varied[key] > _MOST_WITNESSES or self._varied_steps > _MOST_VARIED_STEPS:
                continue
            self._varied_steps += run.m.steps * (1 if trial.appointment is None else _MOST_MEETING_PATHS)
            if trial.appointment is None:
                yield trial.run(Choices(hints=run.answers))
            else:
                yield from trial.first_failure(run.answers, _MOST_MEETING_PATHS)

    def _note(self, run: Run, claim: Claim) -> None:
        if claim.holds_here is not None and not (claim.holds_here and run.returned):
            self._denied.add(claim.place)
        else:
            witnesses = self._claims[claim.key]
            witnesses.append((run, claim))
            witnesses.sort(key=lambda each: (each[1].fault.reason != Reason.LOST, len(each[0].answers)))
            del witnesses[_MOST_WITNESSES:]

    def findings(self, *, is_exhaustive: bool) -> list[Reported]:
        inquiry, findings = Inquiry(check, self._tested_locks), []
        for witnesses in self._claims.values():
            claim = witnesses[0][1]
            if claim.holds_here and (claim.place in self._denied or not is_exhaustive):
                continue
            if (best := _best(witnesses, inquiry)) and (settled := settle(best, inquiry)):
                findings.append(report(settled))
        return findings


def _best(witnesses: list[tuple[Run, Claim]], inquiry: Inquiry) -> Judgement | None:
    """A cycle fares alike on every path, unless one loses it."""
    passed = []
    for run, claim in witnesses[:1] if witnesses[0][1].fault.links else witnesses:
        judgement = judge(run, claim, inquiry)
        if judgement.level == (claim.highest or RULES[claim.rule].level):
            return judgement
        passed += [judgement] if judgement.level else []
    return min(passed, key=lambda each: LEVELS.index(each.level or "note"), default=None)
