"""Runs the paths of one scenario, and shows each to the rules."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable

from sptrlint.checks import adoption, advice, dereference, lost_objects, self_reference, weak_locks
from sptrlint.checks.cycles import search, sighting
from sptrlint.checks.dereference import Evidence
from sptrlint.checks.outcome import Cut, Cycle, Outcome, Suspect, Use
from sptrlint.checks.races import accesses
from sptrlint.checks.scenarios import Scenario
from sptrlint.checks.verdict import Verdict, suspect_of
from sptrlint.findings import Coverage
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.simulation.choices import Budget, Explorer
from sptrlint.simulation.history import Fault, Mishap
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.staging import Run, let_go, paths
from sptrlint.simulation.world import World

_RULES: dict[Mishap, Callable[[Machine, Fault], Verdict | None]] = {
    Mishap.SECOND_OWNER: adoption.second_owner,
    Mishap.NOT_ON_HEAP: adoption.not_on_heap,
    Mishap.WRONG_DELETER: adoption.wrong_deleter,
    Mishap.SLICED: adoption.sliced,
    Mishap.NO_OWNER: self_reference.no_owner,
    Mishap.OUTSIDE_LIFETIME: self_reference.outside_lifetime,
    Mishap.UNUSABLE_BASE: self_reference.unusable_base,
    Mishap.UNBORN_WEAK: self_reference.unborn_weak,
    Mishap.UNCHECKED_LOCK: weak_locks.unchecked_lock,
    Mishap.DANGLING: dereference.dangling,
    Mishap.EMPTY: dereference.empty,
    Mishap.DEAD_WEAK: lost_objects.dead_weak,
}
_OF_ANY_SEQUENCE = (Mishap.DANGLING, Mishap.OUTSIDE_LIFETIME)
"""Other mishaps in an imagined life may only mean that its methods were called in the wrong order."""
_SHALLOW = Budget(
    inlining_steps=0, call_steps=0, overdraft_steps=0, callee_steps=0, spare_steps=0, scenario_steps=16_000, paths=120
)
_BUDGETS = (Budget(), _SHALLOW)  # a function with too many branches is run again, stepping over its calls
_LIFE_BUDGETS = (Budget(scenario_steps=1_200, callee_steps=1_000, paths=10, spare_steps=400),)


def examine(world: World, scenario: Scenario) -> Outcome:
    calls = [_function(world, usr, file) for usr, file in scenario.calls]
    life_of = world.program.type(scenario.life_of) if scenario.life_of else None
    examiner = _Examiner(scenario, calls[0])
    count = finished = steps = 0
    for budget in _LIFE_BUDGETS if life_of else _BUDGETS:
        explorer = Explorer(budget, budget.scenario_steps if life_of else budget.for_entry(calls[0]))
        for path in paths(world, calls, life_of, explorer, budget):
            count, finished = count + 1, finished + path.finished
            examiner.see(path)
        steps += explorer.steps
        if not explorer.left_untried:
            break
    counts = int(life_of is None and calls[0].summary.touches_ownership)
    coverage = Coverage(counts, counts * (finished > 0), counts * explorer.left_untried, count, steps)
    return examiner.outcome(coverage, is_exhaustive=explorer.exhaustive)


def _function(world: World, usr: str, file: str) -> Function:
    if (function := world.program.function(usr, file)) is not None:
        return function
    record = world.program.record(usr, file)
    assert record is not None
    return world.class_body(record)


class _Examiner:
    def __init__(self, scenario: Scenario, entry: Function) -> None:
        self._scenario = scenario
        self._is_imagined = bool(scenario.life_of)
        is_method = entry.traits & (Trait.METHOD | Trait.CONSTRUCTOR | Trait.DESTRUCTOR) == Trait.METHOD
        self._title = scenario.title + (
            ", with *this owned by its caller" if is_method and not scenario.life_of else ""
        )
        self._suspects: dict[Hashable, Suspect] = {}
        self._doubtful: dict[Hashable, tuple[Suspect, Evidence]] = {}
        self._failures: Counter[Hashable] = Counter()
        self._safe: set[Hashable] = set()
        self._idle: dict[int, Suspect | None] = {}
        self._cycles: dict[tuple[str, bool], Cycle] = {}
        self._cuts: dict[Cut, None] = {}
        self._uses: list[Use] = []
        self._seen_uses: set[Hashable] = set()
        self._vouched_for: dict[str, None] = {}
        self._stopped: dict[str, None] = {}

    def see(self, path: Run) -> None:
        m = path.machine
        self._safe |= m.safe_uses
        if path.returned and not m.pending_faults:
            self._see_cycles(m)
        if not self._is_imagined:
            self._uses += accesses.uses(m, self._seen_uses)
            self._vouched_for.update((weak.key, None) for weak in m.vouched_for)
            self._cuts.update(dict.fromkeys(sighting.cuts(m)))
            self._stopped.update(dict.fromkeys(map(sighting.key_of, m.stopped)))
            self._add(m, [*advice.factories(m), *advice.pinned_storage(m)])
            if path.returned:
                self._add(m, [*lost_objects.released(m), *lost_objects.dead_on_arrival(m)])
            self._see_idle_shares(path)
        let_go(path)
        for suspect in accesses.between_threads(m, is_imagined=len(self._scenario.calls) > 1):
            self._suspects.setdefault((suspect.cause, suspect.finding.location), suspect)
        for fault in m.faults:
            self._see_fault(m, fault)

    def _add(self, m: Machine, verdicts: Iterable[Verdict]) -> None:
        for verdict in verdicts:
            key = verdict.rule, verdict.level, verdict.place
            if key not in self._suspects:
                self._suspects[key] = suspect_of(m, self._title, verdict)

    def _see_fault(self, m: Machine, fault: Fault) -> None:
        if len(self._scenario.calls) > 1 and fault.mishap not in _OF_ANY_SEQUENCE:
            return
        if m.speculations and m.speculations[0].index < fault.event.index:
            return
        if (verdict := _RULES[fault.mishap](m, fault)) is None:
            return
        evidence = dereference.evidence_for(m, fault)
        if evidence == Evidence.ONE_PATH:
            self._add(m, [verdict])
        elif evidence != Evidence.NOTHING:
            site = fault.event.site
            self._failures[site] += 1
            if site not in self._doubtful:
                self._doubtful[site] = suspect_of(m, self._title, verdict), evidence

    def _see_cycles(self, m: Machine) -> None:
        for route in search.cycles(m):
            is_settled = (sighting.identity(route), True) in self._cycles
            if not is_settled and (cycle := sighting.describe(m, self._title, route, is_imagined=self._is_imagined)):
                self._cycles.setdefault((cycle.suspect.cause, cycle.is_lost), cycle)

    def _see_idle_shares(self, path: Run) -> None:
        for at, verdict in advice.idle_shares(path):
            if verdict is None or not path.returned:
                self._idle[at] = None
            elif at not in self._idle:
                self._idle[at] = suspect_of(path.machine, self._title, verdict)

    def outcome(self, coverage: Coverage, *, is_exhaustive: bool) -> Outcome:
        suspects = list(self._suspects.values())
        if is_exhaustive:
            suspects += [
                suspect
                for site, (suspect, evidence) in self._doubtful.items()
                if site not in self._safe
                and (evidence == Evidence.NO_SAFE_PATH or self._failures[site] == coverage.paths)
            ]
            suspects += filter(None, self._idle.values())
        cycles, cuts, uses = list(self._cycles.values()), list(self._cuts), list(self._uses)
        return Outcome(
            self._scenario.calls[0],
            suspects,
            cycles,
            cuts,
            uses,
            list(self._stopped),
            list(self._vouched_for),
            coverage,
        )
