"""Runs sptrlint and clang-tidy's smart-pointer checks on a copy of a project, and compares processor time."""

import argparse
import json
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from measuring import MIB, SPTRLINT, Measurement, compile_product, measure, same_report, show, show_memory

from sptrlint.project.sources import read_source
from sptrlint.project.units import is_source

_Item = TypeVar("_Item")

DATABASE = "compile_commands.json"
CHECKS = (
    "-*,bugprone-*-ptr-*,bugprone-incorrect-enable-shared-from-this,bugprone-use-after-move,"
    "modernize-make-shared,modernize-make-unique"
)
# It moves every line of the file, and adds a function to simulate.
EDIT_BEFORE = b"#include <memory>\n"
EDIT_AFTER = b"\nint benchmark_edit() { auto number = std::make_shared<int>(1); return *number; }\n"


_SETTLING_SECONDS = 0.05  # a file as young as the run may still be changing, and is not cached


@dataclass(frozen=True)
class Bench:
    root: Path
    database: Path
    files: list[Path]
    scratch: Path
    jobs: int

    def check(self, cache: str, *arguments: str | Path, jobs: int | None = None, built: bool = True) -> Measurement:
        how: list[str | Path] = ["--jobs", str(jobs or self.jobs), "--cache-dir", self.scratch / cache, "--statistics"]
        database: list[str | Path] = ["-p", self.database] if built else []
        return measure([*SPTRLINT, "check", *database, "--format", "json", *how, *arguments], self.root)

    def tidy(self, file: Path) -> float:
        program = shutil.which("clang-tidy", path=Path(sys.executable).parent) or shutil.which("clang-tidy")
        if program is None:
            sys.exit("clang-tidy is not installed; run: pip install clang-tidy")
        run = measure([program, "--quiet", f"--checks={CHECKS}", "--config={}", "-p", self.database, file], self.root)
        if b"[clang-diagnostic-error]" in run.output:
            print(f"  clang-tidy reports compile errors in {file.relative_to(self.root)}", flush=True)
        return run.processor_seconds


@contextmanager
def edited(file: Path, marker: bytes = b"") -> Iterator[None]:
    before = file.read_bytes()
    file.write_bytes(EDIT_BEFORE + marker + before + EDIT_AFTER)
    time.sleep(_SETTLING_SECONDS)
    yield
    file.write_bytes(before)
    time.sleep(_SETTLING_SECONDS)


def spread(items: Sequence[_Item], count: int) -> list[_Item]:
    """From the middle of each of `count` equal parts."""
    count = min(count, len(items))
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]


def by_size(files: Sequence[Path]) -> list[Path]:
    return sorted(files, key=lambda file: file.stat().st_size)


def set_up(options: argparse.Namespace, scratch: Path) -> Bench:
    """A copy, because the benchmark edits files. It holds no database, so that a run can do without."""
    original = options.root.resolve() if options.root else options.build.resolve().parent
    root = scratch / original.name
    shutil.copytree(
        original, root, symlinks=True, ignore=shutil.ignore_patterns(".git", "*.o", "*.a", "*.so*", DATABASE)
    )
    text = read_source(options.build / DATABASE, 2**31).text
    entries = json.loads(text.replace(json.dumps(str(original))[1:-1], json.dumps(str(root))[1:-1]))
    by_file = {Path(entry["directory"], entry["file"]).resolve(): entry for entry in entries}
    files = sorted(file for file in by_file if is_source(file.name) and file.is_relative_to(root) and file.exists())
    if not files:
        sys.exit(f"the database lists no C++ source under {original}; give the project's folder with --root")
    files = spread(files, options.sample or len(files))
    database = scratch / "database"
    database.mkdir()
    (database / DATABASE).write_text(json.dumps([by_file[file] for file in files]))
    return Bench(root, database, files, scratch, options.jobs)


def compare(what: str, run: Measurement, against: float, target: float) -> bool:
    seconds = run.processor_seconds
    return show(what, f"{seconds:.2f} s against {against:.2f} s", seconds / against, target)


def one_edited_file(bench: Bench, tidy: dict[Path, float], count: int, *, built: bool) -> bool:
    ratios = []
    for file in spread(by_size(bench.files), count):
        bench.check("cache", file, built=built)
        with edited(file):
            run = bench.check("cache", file, built=built)
        print(f"  {file.relative_to(bench.root)}: {run.processor_seconds:.2f} s against {tidy[file]:.2f} s", flush=True)
        ratios.append(run.processor_seconds / tidy[file])
    what = f"one edited file, {'a' if built else 'no'} database"
    return show(what, f"median of {len(ratios)}; the worst is {max(ratios):.3g}", statistics.median(ratios), 0.4)


def all_after_an_edit(bench: Bench, cold: Measurement) -> bool:
    with edited(spread(by_size(bench.files), 1)[0], b"\n"):
        return compare("the project after an edit", bench.check("cache"), cold.processor_seconds, 0.05)


def start_up(folder: Path) -> bool:
    def best(*command: str) -> float:
        return min(measure(command, folder).seconds for _ in range(10))

    ours, floor = best(*SPTRLINT, "--version"), best(sys.executable, "-c", "import click")
    return show("--version, on the clock", f"{ours:.3f} s against {floor:.3f} s", ours / floor, 2)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of compile_commands.json")
    parser.add_argument("--root", type=Path, help="the project's folder (default: the one above BUILD)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="for sptrlint (default: one a core)")
    parser.add_argument("--sample", type=int, metavar="N", help="use only N units, spread over the database")
    parser.add_argument("--files", type=int, default=5, metavar="N", help="files to time alone (default: 5)")
    parser.add_argument("--verify", action="store_true", help="also compare with a run without precompiled headers")
    options = parser.parse_args()
    compile_product()

    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as scratch:
        bench = set_up(options, Path(scratch).resolve())
        print(f"{bench.root.name}: {len(bench.files)} units, {bench.jobs} jobs", flush=True)
        tidy = {file: bench.tidy(file) for file in bench.files}
        cold = bench.check("cache")
        cached = sum(file.stat().st_size for file in (bench.scratch / "cache").rglob("*"))
        print(f"{cold.errors}{'cache':<34}{cached // MIB} MiB\n")
        warm = bench.check("cache")
        met = [
            compare("cold run", cold, sum(tidy.values()), 0.25),
            compare("nothing changed", warm, cold.processor_seconds, 0.01),
            all_after_an_edit(bench, cold),
            *show_memory(cold),
            *(one_edited_file(bench, tidy, options.files, built=built) for built in (True, False) if options.files),
            start_up(bench.root),
            same_report("second run", warm, cold),
        ]
        if options.verify:
            plain = bench.check("plain", "--no-precompile", jobs=bench.jobs + 1)
            met.append(same_report(f"--no-precompile --jobs {bench.jobs + 1}", plain, cold))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
