"""The second half of a run: from the program to its findings."""

import time
from collections.abc import Collection, Iterator, Sequence

import msgspec
from msgspec import Struct

from sptrlint.analysis.stages import Outcome, Scenario, conclude, plan
from sptrlint.findings import Coverage, Finding
from sptrlint.ir.program import Program
from sptrlint.pipeline.messages import Briefing, Failure, Simulate, Simulated
from sptrlint.pipeline.options import Spotlight
from sptrlint.pipeline.pool import Pool
from sptrlint.pipeline.results import Effort, Problem
from sptrlint.pipeline.simulator import Simulator
from sptrlint.pipeline.spotlight import in_spotlight

_ALONE_SECONDS = 0.3  # about what it takes a worker to get ready
_LARGEST_BATCH = 50
_BATCHES_A_WORKER = 16


class Simulation(Struct):
    program: Program
    pool: Pool
    briefing: Briefing
    effort: Effort
    problems: list[Problem] = []

    def run(self, files: Collection[str], spotlight: Spotlight | None = None) -> tuple[list[Finding], Coverage]:
        with self.effort.timing("plan"):
            scenarios = in_spotlight(self.program, *spotlight) if spotlight else plan(self.program, files)
        with self.effort.timing("simulate"):
            outcomes = list(self._outcomes(scenarios))
        with self.effort.timing("conclude"):
            return conclude(outcomes)

    def _outcomes(self, scenarios: Sequence[Scenario]) -> Iterator[Outcome]:
        answers = dict(self._answers(list(map(msgspec.msgpack.encode, scenarios)))) if scenarios else {}
        self.effort.scenarios_simulated += len(answers)
        decode = msgspec.msgpack.Decoder(Outcome).decode
        for index, scenario in enumerate(scenarios):
            if isinstance(answer := answers[index], Failure):
                self.problems.append(self._problem(scenario, answer))
            else:
                yield decode(answer.outcome)

    def _answers(self, scenarios: Sequence[bytes]) -> Iterator[tuple[int, Simulated | Failure]]:
        """A small program is done here before a worker would have loaded it."""
        simulator, done = Simulator(self.program), 0
        deadline = time.monotonic() + _ALONE_SECONDS
        while self.pool.is_local and done < len(scenarios) and time.monotonic() < deadline:
            yield done, simulator.run([scenarios[done]])[0]
            done += 1
        rest = range(done, len(scenarios))
        size = min(_LARGEST_BATCH, 1 + len(rest) // (self.pool.size * _BATCHES_A_WORKER))
        yield from self._in_batches(scenarios, [rest[start : start + size] for start in range(0, len(rest), size)])

    def _in_batches(
        self, scenarios: Sequence[bytes], batches: Sequence[Sequence[int]]
    ) -> Iterator[tuple[int, Simulated | Failure]]:
        tasks = [Simulate(tuple(scenarios[index] for index in batch)) for batch in batches]
        suspects: list[Sequence[int]] = []
        for number, answers in self.pool.map("simulating", self.briefing, tasks, list[Simulated | Failure]):
            batch = batches[number]
            if not isinstance(answers, Failure):
                yield from zip(batch, answers, strict=True)
            elif len(batch) == 1:
                yield batch[0], answers
            else:
                suspects += ([index] for index in batch)
        if suspects:
            yield from self._in_batches(scenarios, suspects)

    def _problem(self, scenario: Scenario, failure: Failure) -> Problem:
        return Problem(f"{scenario}: not simulated: {failure.cause}")
