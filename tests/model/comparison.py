"""Runs programs under g++ and under `sptrlint trace`, and says where the two differ."""

import itertools
import json
import os
import re
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from .programs import Program, render

SEPARATOR = "== next program"
SANITIZERS = ("-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-D_GLIBCXX_ASSERTIONS")


@dataclass(frozen=True)
class Run:
    output: list[str]
    leaked: Counter[tuple[str, int]]  # by type and line of allocation
    finished: bool = True


@dataclass(frozen=True)
class Disagreement:
    program: Program
    kind: str
    detail: str


def execute(command, folder, **environment):
    ran = subprocess.run(command, cwd=folder, env=os.environ | environment, capture_output=True, encoding="utf-8")
    if ran.returncode:
        raise RuntimeError(f"{' '.join(map(str, command[:6]))} exited with {ran.returncode}:\n{ran.stderr[-3000:]}")
    return ran.stdout


def leaks_in(output):
    """The objects that announced their construction and never their destruction."""
    alive = Counter()
    for line in output:
        if event := re.match(r"([+-])(\w+) (\d+)", line):
            change = 1 if event[1] == "+" else -1
            alive[event[2], int(event[3])] += change
            if event[2] == "Leaf":  # its base announces itself too
                alive["Node", int(event[3])] -= change
    return +alive


def run_compiled(programs, flags=()):
    calls = "".join(f'  {name}();\n  std::puts("{SEPARATOR}");\n' for name in programs)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "main.cpp").write_text(f"{render(programs)}int main() {{\n{calls}}}\n")
        execute(["g++", "-std=c++20", "-w", *flags, "main.cpp", "-o", "main"], folder)
        printed = execute([Path(folder, "main")], folder, ASAN_OPTIONS="detect_leaks=0")
    outputs = [part.splitlines() for part in printed.split(SEPARATOR + "\n")[:-1]]
    return {name: Run(output, leaks_in(output)) for name, output in zip(programs, outputs, strict=True)}


def run_simulated(programs):
    command = [sys.executable, "-m", "sptrlint", "trace", "programs.cpp", *programs, "--format", "json"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "programs.cpp").write_text(render(programs))
        traces = json.loads(execute([*command, "--", "-std=c++20"], folder, XDG_CACHE_HOME=str(Path(folder, "cache"))))
    return {
        trace["function"]: Run(
            "".join(trace["output"]).splitlines(),
            Counter((each["type"], each["line"]) for each in trace["leaked"]),
            trace["finished"],
        )
        for trace in traces
    }


def difference(real, model):
    """The kind and the detail of the first difference, or None."""
    for expected, got in itertools.zip_longest(real.output, model.output):
        if got is None and not model.finished:
            break
        if expected != got:
            is_lifetime = any(line and line[0] in "+-" for line in (expected, got))
            kind = "unknown value" if "?" in (got or "") else "lifetime" if is_lifetime else "value"
            return kind, f"g++ printed {expected!r}, the model {got!r}"
    if not model.finished:
        return "unfinished", f"the model stopped after {len(model.output)} of {len(real.output)} lines"
    if real.leaked != model.leaked:
        only_real, only_model = list(real.leaked - model.leaked), list(model.leaked - real.leaked)
        return "leaks", f"leaked only under g++: {only_real}; only in the model: {only_model}"
    return None


def compare(programs, flags=()):
    """All the programs share one source file, so the compiler and the parser start once."""
    named = {f"program{index}": program for index, program in enumerate(programs)}
    real, model = run_compiled(named, flags), run_simulated(named)
    differences = {name: difference(real[name], model[name]) for name in named}
    return [Disagreement(named[name], *found) for name, found in differences.items() if found]


def shrink(disagreement, check=compare):
    """Deletes ever shorter runs of statements for as long as the same kind of disagreement remains."""
    program = disagreement.program
    size = len(program.statements())
    while True:
        size = max(1, size // 4)
        statements = program.statements()
        cuts = [set(statements[start : start + size]) for start in range(0, len(statements), size)]
        if harmless := cuts_that_keep(disagreement.kind, program, cuts, check):
            together = cuts_that_keep(disagreement.kind, program, itertools.accumulate(harmless, set.union), check)
            program = program.without(together[-1])
        elif size == 1:
            return check([program])[0]


def cuts_that_keep(kind, program, cuts, check):
    candidates = {program.without(cut): cut for cut in cuts}
    return [candidates[each.program] for each in check(list(candidates)) if each.kind == kind] if candidates else []
