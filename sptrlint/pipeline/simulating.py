"""The second half of a run: from the program to its findings."""

import time
from collections.abc import Collection, Iterator, Sequence

import msgspec

from sptrlint.analysis.stages import Outcome, Scenario, conclude, facts_of, moved, plan
from sptrlint.findings import Coverage, Finding
from sptrlint.ir.program import Program
from sptrlint.pipeline.messages import Briefing, Failure, Simulate, Simulated
from sptrlint.pipeline.options import Spotlight
from sptrlint.pipeline.pool import Pool
from sptrlint.pipeline.results import Effort, Problem
from sptrlint.pipeline.simulator import Simulator
from sptrlint.pipeline.spotlight import in_spotlight
from sptrlint.pipeline.store import Store
from sptrlint.reuse.ledger import Ledger, Table

_ALONE_SECONDS = 0.3  # about what it takes a worker to get ready
_LARGEST_BATCH = 50
_BATCHES_A_WORKER = 16
_encode = msgspec.msgpack.encode
_decode_outcome = msgspec.msgpack.Decoder(Outcome).decode


class Simulation:
    def __init__(self, program: Program, pool: Pool, briefing: Briefing, effort: Effort) -> None:
        self.problems: list[Problem] = []
        self._facts = facts_of(program)
        self._pool, self._briefing, self._effort = pool, briefing, effort

    def run(self, files: Collection[str], store: Store, key: str) -> tuple[list[Finding], Coverage]:
        """`key` is where the last run on these paths left its outcomes."""
        with self._effort.timing("plan"):
            scenarios = plan(self._facts, files)
        with self._effort.timing("check the cache"):
            ledger = Ledger(self._facts, store.get(key, Table) or Table()) if store.folder else None
            recalled = dict(self._recalled(scenarios, ledger)) if ledger else {}
            self._effort.scenarios_cached += len(recalled)
        with self._effort.timing("simulate"):
            outcomes = recalled | self._simulated([each for each in scenarios if each not in recalled], ledger)
        with self._effort.timing("conclude"):
            if ledger:
                store.put(key, ledger.table)
            return conclude([outcomes[each] for each in scenarios if each in outcomes])

    def run_in(self, spotlight: Spotlight) -> tuple[list[Finding], Coverage]:
        scenarios = in_spotlight(self._facts, *spotlight)
        outcomes = self._simulated(scenarios, None)
        return conclude([outcomes[each] for each in scenarios if each in outcomes])

    def _recalled(self, scenarios: Sequence[Scenario], ledger: Ledger) -> Iterator[tuple[Scenario, Outcome]]:
        for scenario in scenarios:
            if found := ledger.recall(encoded := _encode(scenario)):
                earlier = _decode_outcome(found.outcome)
                if outcome := moved(self._facts, scenario, earlier) if found.has_moved else earlier:
                    ledger.add(encoded, _encode(outcome), found.questions)
                    yield scenario, outcome

    def _simulated(self, scenarios: Sequence[Scenario], ledger: Ledger | None) -> dict[Scenario, Outcome]:
        encoded, outcomes, failures = list(map(_encode, scenarios)), {}, {}
        self._effort.scenarios_simulated += len(scenarios)
        for index, answer in self._answers(encoded):
            if isinstance(answer, Failure):
                failures[index] = Problem(f"{scenarios[index]}: not simulated: {answer.cause}")
                continue
            outcomes[scenarios[index]] = _decode_outcome(answer.outcome)
            if ledger:
                ledger.add(encoded[index], answer.outcome, answer.questions)
        self.problems += (failures[index] for index in sorted(failures))
        return outcomes

    def _answers(self, scenarios: Sequence[bytes]) -> Iterator[tuple[int, Simulated | Failure]]:
        """A small program is done here before a worker would have loaded it."""
        simulator, done = Simulator(self._facts), 0
        deadline = time.monotonic() + _ALONE_SECONDS
        while self._pool.is_local and done < len(scenarios) and time.monotonic() < deadline:
            yield done, simulator.run([scenarios[done]])[0]
            done += 1
        rest = range(done, len(scenarios))
        size = min(_LARGEST_BATCH, 1 + len(rest) // (self._pool.size * _BATCHES_A_WORKER))
        yield from self._in_batches(scenarios, [rest[start : start + size] for start in range(0, len(rest), size)])

    def _in_batches(
        self, scenarios: Sequence[bytes], batches: Sequence[Sequence[int]]
    ) -> Iterator[tuple[int, Simulated | Failure]]:
        tasks = [Simulate(tuple(scenarios[index] for index in batch)) for batch in batches]
        suspects: list[Sequence[int]] = []
        for number, answers in self._pool.map("simulating", self._briefing, tasks, list[Simulated | Failure]):
            batch = batches[number]
            if not isinstance(answers, Failure):
                yield from zip(batch, answers, strict=True)
            elif len(batch) == 1:
                yield batch[0], answers
            else:
                suspects += ([index] for index in batch)
        if suspects:
            yield from self._in_batches(scenarios, suspects)
