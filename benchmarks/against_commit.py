"""Runs this checkout and an older commit on projects with no compile database, cold, and compares processor time."""

import argparse
import io
import re
import subprocess
import sys
import tempfile
import zipfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from measuring import PRODUCT, SPTRLINT, Measurement, compile_product, measure, same_report, show

TARGET = 0.25
_PHASE = re.compile(r"(?m)^processor time (\w+)\D+([\d.]+) s")


def export(commit: str, folder: Path) -> Path:
    command = ["git", "archive", "--format=zip", commit, "sptrlint", "rules"]
    ran = subprocess.run(command, cwd=PRODUCT, capture_output=True)
    if ran.returncode:
        sys.exit(ran.stderr.decode(errors="replace").strip())
    zipfile.ZipFile(io.BytesIO(ran.stdout)).extractall(folder)
    return folder


def cold_run(product: Path, project: Path, arguments: Sequence[str]) -> Measurement:
    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as cache:
        return measure([*SPTRLINT, "check", "--format", "json", "--cache-dir", cache, *arguments], project, product)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", help="the older commit of sptrlint")
    about = "a project's folder, and the paths in it to check (default: all); give it once for each run"
    parser.add_argument("--run", nargs="+", action="append", required=True, metavar=("FOLDER", "PATH"), help=about)
    parser.add_argument("--jobs", default="2", metavar="N", help="(default: 2)")
    parser.add_argument("--verify", action="store_true", help="also compare with a run without precompiled headers")
    options = parser.parse_args()
    if absent := [folder for folder, *_ in options.run if not Path(folder).is_dir()]:
        parser.error(f"no such folder: {absent[0]}")

    before, after, agreed = 0.0, 0.0, True
    phases: defaultdict[str, float] = defaultdict(float)
    with tempfile.TemporaryDirectory(prefix="sptrlint-benchmark-") as scratch:
        older = export(options.commit, Path(scratch))
        compile_product(older)
        compile_product()
        for folder, *paths in options.run:
            project, arguments = Path(folder).resolve(), [*paths, "--jobs", options.jobs]
            old, new = cold_run(older, project, arguments), cold_run(PRODUCT, project, [*arguments, "--statistics"])
            for phase, seconds in _PHASE.findall(new.errors):
                phases[phase] += float(seconds)
            before, after = before + old.processor_seconds, after + new.processor_seconds
            print(f"{project.name}: {new.processor_seconds:.1f} s against {old.processor_seconds:.1f} s", flush=True)
            if options.verify:
                plain = cold_run(PRODUCT, project, [*arguments, "--no-precompile"])
                agreed &= same_report("  --no-precompile", plain, new)
    phases["the rest"] = after - sum(phases.values())
    print(", ".join(f"{phase} {seconds:.0f} s" for phase, seconds in phases.items()))
    met = show(f"against {options.commit}", f"{after:.1f} s against {before:.1f} s", after / before, TARGET)
    return 0 if met and agreed else 1


if __name__ == "__main__":
    sys.exit(main())
