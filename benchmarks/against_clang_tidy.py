"""Runs sptrlint and clang-tidy's smart-pointer checks on a copy of a project, and prints ratios and peak memory."""

import argparse
import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from measuring import MIB, SPTRLINT, Measurement, compile_product, measure, show

from sptrlint.project.sources import read_source
from sptrlint.project.units import is_source

_Item = TypeVar("_Item")

CHECKS = (
    "-*,bugprone-*-ptr-*,bugprone-incorrect-enable-shared-from-this,bugprone-use-after-move,"
    "modernize-make-shared,modernize-make-unique"
)
# It moves every line of the file, and adds a function to simulate.
EDIT_BEFORE = b"#include <memory>\n"
EDIT_AFTER = b"\nint benchmark_edit() { auto number = std::make_shared<int>(1); return *number; }\n"


@dataclass(frozen=True)
class Bench:
    root: Path
    database: Path
    files: list[Path]
    scratch: Path
    jobs: int

    def check(self, cache: str, *arguments: str | Path, jobs: int | None = None) -> Measurement:
        how: list[str | Path] = ["--jobs", str(jobs or self.jobs), "--cache-dir", self.scratch / cache, "--statistics"]
        return measure([*SPTRLINT, "check", "-p", self.database, "--format", "sarif", *how, *arguments], self.root)

    def tidy(self, files: Sequence[Path]) -> float:
        program = shutil.which("clang-tidy", path=Path(sys.executable).parent) or shutil.which("clang-tidy")
        if program is None:
            sys.exit("clang-tidy is not installed; run: pip install clang-tidy")
        command = [program, "--quiet", f"--checks={CHECKS}", "--config={}", "-p", str(self.database)]

        def seconds_for(file: Path) -> float:
            started = time.perf_counter()
            if subprocess.run([*command, file], capture_output=True).returncode:
                print(f"  clang-tidy reports compile errors in {file.relative_to(self.root)}", flush=True)
            return time.perf_counter() - started

        # As if no core ever waited for the last file, which favours clang-tidy and keeps a sample fair.
        with ThreadPoolExecutor(self.jobs) as pool:
            return sum(pool.map(seconds_for, files)) / min(self.jobs, len(files))


def spread(items: Sequence[_Item], count: int) -> list[_Item]:
    """From the middle of each of `count` equal parts."""
    count = min(count, len(items))
    return [items[(2 * part + 1) * len(items) // (2 * count)] for part in range(count)]


def by_size(files: Sequence[Path]) -> list[Path]:
    return sorted(files, key=lambda file: file.stat().st_size)


def set_up(options: argparse.Namespace, scratch: Path) -> Bench:
    """A copy, because the benchmark edits files."""
    original = options.root.resolve() if options.root else options.build.resolve().parent
    root = scratch / original.name
    shutil.copytree(original, root, symlinks=True, ignore=shutil.ignore_patterns(".git", "*.o", "*.a", "*.so*"))
    text = read_source(options.build / "compile_commands.json", 2**31).text
    entries = json.loads(text.replace(json.dumps(str(original))[1:-1], json.dumps(str(root))[1:-1]))
    by_file = {Path(entry["directory"], entry["file"]).resolve(): entry for entry in entries}
    files = sorted(file for file in by_file if is_source(file.name) and file.is_relative_to(root) and file.exists())
    if not files:
        sys.exit(f"the database lists no C++ source under {original}; give the project's folder with --root")
    files = spread(files, options.sample or len(files))
    database = scratch / "database"
    database.mkdir()
    (database / "compile_commands.json").write_text(json.dumps([by_file[file] for file in files]))
    return Bench(root, database, files, scratch, options.jobs)


def baseline_seconds(bench: Bench, sample: int | None, record: Path | None) -> float:
    """clang-tidy shares nothing between units, so its time on a sample of all sizes scales to the whole."""
    files = spread(by_size(bench.files), sample or len(bench.files))
    stored: dict[str, float] = json.loads(record.read_text()) if record and record.exists() else {}
    key = f"{bench.root.name}, {len(files)} of {len(bench.files)} units, {bench.jobs} jobs"
    how = "stored" if key in stored else "measured"
    if key not in stored:
        stored[key] = bench.tidy(files) * len(bench.files) / len(files)
        if record:
            record.write_text(json.dumps(stored, indent=2) + "\n")
    print(f"clang-tidy: {stored[key]:.1f} s ({how}: {key})", flush=True)
    return stored[key]


def compare(what: str, seconds: float, against: float, target: float) -> bool:
    return show(what, f"{seconds:.3f} s against {against:.3f} s", seconds / against, target)


def one_file_runs(bench: Bench, count: int, cold: Measurement) -> list[bool]:
    warm_ratios, cold_ratios = [], []
    for number, file in enumerate(spread(by_size(bench.files), count)):
        first = bench.check(f"cold-{number}", file)
        shutil.rmtree(bench.scratch / f"cold-{number}")
        before = file.read_bytes()
        file.write_bytes(EDIT_BEFORE + before + EDIT_AFTER)
        edited, tidy = bench.check("cache", file), bench.tidy([file])
        file.write_bytes(before)
        times = f"edited {edited.seconds:.2f} s, clang-tidy {tidy:.2f} s, cold {first.seconds:.2f} s"
        print(f"  {file.relative_to(bench.root)}: {times}", flush=True)
        warm_ratios.append(edited.seconds / tidy)
        cold_ratios.append(first.seconds / cold.seconds)
    return [
        show(what, f"median of {len(ratios)}; the worst is {max(ratios):.3g}", statistics.median(ratios), target)
        for what, ratios, target in (("one edited file, warm", warm_ratios, 1), ("one file, cold", cold_ratios, 0.15))
    ]


def start_up(folder: Path) -> bool:
    def best(*command: str) -> float:
        return min(measure(command, folder).seconds for _ in range(10))

    return compare("--version", best(*SPTRLINT, "--version"), best(sys.executable, "-c", "import click"), 2)


def same_report(what: str, run: Measurement, cold: Measurement) -> bool:
    same = run.output == cold.output
    print(f"{what}: {'the same report' if same else 'A DIFFERENT REPORT'}", flush=True)
    return same


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder of compile_commands.json")
    parser.add_argument("--root", type=Path, help="the project's folder (default: the one above BUILD)")
    parser.add_argument("--jobs", type=int, default=os.cpu_count(), help="for both tools (default: one a core)")
    parser.add_argument("--sample", type=int, metavar="N", help="use only N units, spread over the database")
    parser.add_argument("--files", type=int, default=5, metavar="N", help="files to time alone (default: 5)")
    parser.add_argument("--tidy-sample", type=int, metavar="N", help="time clang-tidy on N units, and scale it up")
    parser.add_argument("--tidy-times", type=Path, metavar="FILE", help="keep clang-tidy's time here, and reuse it")
    parser.add_argument("--verify", action="store_true", help="also compare with a run without precompiled headers")
    options = parser.parse_args()
    compile_product()

    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as scratch:
        bench = set_up(options, Path(scratch).resolve())
        print(f"{bench.root.name}: {len(bench.files)} units, {bench.jobs} jobs", flush=True)
        tidy = baseline_seconds(bench, options.tidy_sample, options.tidy_times)
        cold = bench.check("cache")
        cached = sum(file.stat().st_size for file in (bench.scratch / "cache").rglob("*"))
        print(f"{cold.errors}{'cache':<34}{cached // MIB} MiB\n")
        warm = bench.check("cache")
        met = [
            compare("cold run", cold.seconds, tidy, 0.5),
            compare("second run", warm.seconds, cold.seconds, 0.03),
            show("peak memory", "main process", cold.main_bytes // MIB, 2048, " MiB"),
            show("peak memory", "largest worker", cold.worker_bytes // MIB, 1536, " MiB"),
            *(one_file_runs(bench, options.files, cold) if options.files else ()),
            start_up(bench.root),
            same_report("second run", warm, cold),
        ]
        if options.verify:
            plain = bench.check("plain", "--no-precompile", jobs=bench.jobs + 1)
            met.append(same_report(f"--no-precompile --jobs {bench.jobs + 1} ({plain.seconds:.1f} s)", plain, cold))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
