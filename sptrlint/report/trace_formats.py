"""The output of `sptrlint trace`."""

import os
from collections.abc import Iterator, Sequence

import msgspec

from sptrlint.findings import Trace
from sptrlint.report.terminal import finished, paint, printable
from sptrlint.report.text import step_table


def as_json(traces: Sequence[Trace]) -> bytes:
    documents = msgspec.to_builtins(traces)
    for trace, document in zip(traces, documents, strict=True):
        for step, written in zip(trace.steps, document["steps"], strict=True):
            del written["node"]
            written["location"] = step.location and msgspec.structs.asdict(step.location)
    return msgspec.json.format(msgspec.json.encode(documents)) + b"\n"


def as_text(traces: Sequence[Trace], *, color: bool) -> str:
    return finished([line for trace in traces for line in (*_lines(trace), "")][:-1], color)


def _lines(trace: Trace) -> Iterator[str]:
    yield from step_table(f"{trace.function}()", trace.steps, "red")
    if not trace.steps:
        yield "    nothing happens to any owner"
    for leak in trace.leaked:
        place = f"{os.path.basename(leak.file)}:{leak.line}"
        yield f"  {paint('leaked:', 'red', bold=True)} {printable(f'the {leak.type} from {place}')}"
    if not trace.finished:
        yield f"  {paint('stopped:', bold=True)} the model cannot follow this path any further"
