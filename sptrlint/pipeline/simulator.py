"""Runs scenarios, in a worker or in the main process."""

from collections.abc import Sequence

import msgspec

from sptrlint.analysis.stages import Scenario, simulate
from sptrlint.ir.program import Program
from sptrlint.pipeline.messages import Failure, Simulated
from sptrlint.pipeline.results import describe_internal_error

_decode_scenario = msgspec.msgpack.Decoder(Scenario).decode


class Simulator:
    def __init__(self, program: Program) -> None:
        self._program = program

    def run(self, scenarios: Sequence[bytes]) -> list[Simulated | Failure]:
        return [self._run(_decode_scenario(scenario)) for scenario in scenarios]

    def _run(self, scenario: Scenario) -> Simulated | Failure:
        try:
            outcome = simulate(self._program, scenario)
            return Simulated(msgspec.msgpack.encode(outcome))
        except Exception as error:
            return Failure(describe_internal_error(error))
