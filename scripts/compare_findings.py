"""Shows the findings that a change to sptrlint adds and removes. Exits 1 if there are any, and 2 if a run fails."""

import argparse
import io
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any, NoReturn

REPOSITORY = Path(__file__).resolve().parent.parent

Findings = dict[str, dict[str, Any]]
"""By fingerprint."""


def fail(message: str) -> NoReturn:
    print(message.rstrip(), file=sys.stderr)
    sys.exit(2)


def export(commit: str, folder: Path) -> Path:
    command = ["git", "archive", "--format=zip", commit, "sptrlint", "rules"]
    ran = subprocess.run(command, cwd=REPOSITORY, capture_output=True)
    if ran.returncode:
        fail(ran.stderr.decode(errors="replace"))
    zipfile.ZipFile(io.BytesIO(ran.stdout)).extractall(folder)
    return folder


def locate(given: Path) -> tuple[Path, list[str]]:
    """The project's folder, and the options that name its database."""
    if not given.exists():
        fail(f"{given}: no such file or folder")
    database = given.resolve() / "compile_commands.json" if given.is_dir() else given.resolve()
    if not database.exists():
        return given.resolve(), []
    try:
        files = [Path(entry["directory"], entry["file"]).resolve() for entry in json.loads(database.read_bytes())]
    except (ValueError, KeyError, TypeError) as error:
        fail(f"{database}: not a compile database ({error!r})")
    folders = [file.parent for file in files]
    if not folders:
        fail(f"{database}: lists no file")
    # A build folder inside the project shows where its top is, even if all sources are in one sub-folder.
    sources = Path(os.path.commonpath(folders))
    top = next((each for each in (database.parent, database.parent.parent) if sources.is_relative_to(each)), sources)
    return top, ["-p", str(database.parent)]


def run(product: Path, project: Path, options: list[str]) -> Findings:
    command = [sys.executable, "-P", "-m", "sptrlint", "check", "--format", "json", *options]
    ran = subprocess.run(command, cwd=project, env={**os.environ, "PYTHONPATH": str(product)}, capture_output=True)
    if ran.returncode not in (0, 1):
        fail(f"{project}, with the sptrlint in {product}:\n{ran.stderr.decode(errors='replace')}")
    return {finding["fingerprint"]: finding for finding in json.loads(ran.stdout)["findings"]}


def headline(finding: dict[str, Any]) -> str:
    at = finding["location"]
    return f"{at['file']}:{at['line']}:{at['column']}: {finding['level']}: {finding['message']} [{finding['rule']}]"


def report(project: Path, old: Findings, new: Findings) -> bool:
    removed = [f"- {headline(old[key])}" for key in old if key not in new]
    added = [f"+ {headline(new[key])}" for key in new if key not in old]
    changed = [
        f"< {before}\n> {after}"
        for key in old
        if key in new and (before := headline(old[key])) != (after := headline(new[key]))
    ]
    counts = f"{len(added)} added, {len(removed)} removed, {len(changed)} changed"
    print(
        f"{project}: {len(old)} findings, then {len(new)}: {counts}", *removed, *added, *changed, sep="\n", flush=True
    )
    return bool(removed or added or changed)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    about = "a compile_commands.json, its folder, or a project's folder"
    parser.add_argument("projects", nargs="+", type=Path, metavar="PROJECT", help=about)
    parser.add_argument("--old", default="HEAD", metavar="COMMIT", help="(default: HEAD)")
    parser.add_argument("--new", metavar="COMMIT", help="(default: the work tree)")
    parser.add_argument("--select", metavar="RULES", help="compare only these rules")
    parser.add_argument("--jobs", metavar="N")
    options = parser.parse_args()
    passed_on = [f"--{name}={value}" for name in ("select", "jobs") if (value := getattr(options, name))]
    projects = list(map(locate, options.projects))
    with tempfile.TemporaryDirectory(prefix="sptrlint-compare-") as scratch:
        old = export(options.old, Path(scratch, "old"))
        new = export(options.new, Path(scratch, "new")) if options.new else REPOSITORY
        differences = [
            report(folder, *(run(product, folder, [*database, *passed_on]) for product in (old, new)))
            for folder, database in projects
        ]
    return int(any(differences))


if __name__ == "__main__":
    sys.exit(main())
