"""Runs scenarios, in a worker or in the main process."""

from collections.abc import Sequence

import msgspec

from sptrlint.analysis.stages import Scenario, simulate
from sptrlint.facts.index import Facts
from sptrlint.pipeline.messages import Failure, Simulated
from sptrlint.pipeline.results import describe_internal_error
from sptrlint.reuse.recording import Recorder

_decode_scenario = msgspec.msgpack.Decoder(Scenario).decode


class Simulator:
    def __init__(self, facts: Facts) -> None:
        self._recorder = Recorder(facts)

    def run(self, scenarios: Sequence[bytes]) -> list[Simulated | Failure]:
        return [self._run(_decode_scenario(scenario)) for scenario in scenarios]

    def _run(self, scenario: Scenario) -> Simulated | Failure:
        self._recorder.start()
        try:
            outcome = simulate(self._recorder.facts, scenario)
            return Simulated(msgspec.msgpack.encode(outcome), list(self._recorder.asked))
        except Exception as error:
            return Failure(describe_internal_error(error))
