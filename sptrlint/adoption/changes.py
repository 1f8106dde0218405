"""--changed-since: keeps the findings that a change touches."""

import os
import re
import subprocess

from sptrlint.adoption.places import PathName
from sptrlint.errors import InputError
from sptrlint.findings import Finding, Location
from sptrlint.project.real_paths import real_path

_HUNK = re.compile(r"^@@ -\S+ \+(\d+)(?:,(\d+))? @@", re.MULTILINE)
_DIFF = ("diff", "--find-renames", "--no-ext-diff", "--no-textconv", "--no-color")


class Changes:
    """How the work tree at `top` differs from the commit `base`. A file's lines are asked for only when needed."""

    def __init__(self, top: str, base: str) -> None:
        self._top = top
        self._base = base
        untracked = _git(top, "ls-files", "-z", "--others", "--exclude-standard").split("\0")[:-1]
        self._untracked = {self._path(name) for name in untracked}
        self._names: dict[str, list[str]] = {}  # a renamed file has two
        self._lines: dict[str, list[range]] = {}
        fields = iter(_git(top, *_DIFF, "-z", "--name-status", base, "--").split("\0")[:-1])
        for status in fields:
            names = [next(fields), next(fields)] if status[0] in "RC" else [next(fields)]
            self._names[self._path(names[-1])] = names

    def touches(self, finding: Finding) -> bool:
        related = (each.location for each in finding.related)
        steps = (step.location for step in finding.witness.steps if step.location)
        return any(map(self._has_changed, (finding.location, *related, *steps)))

    def _has_changed(self, location: Location) -> bool:
        file = location.file
        if file not in self._names:
            return file in self._untracked
        if file not in self._lines:
            options = ("--text", "--unified=0", "--inter-hunk-context=0")
            diff = _git(self._top, *_DIFF, *options, self._base, "--", *self._names[file])
            self._lines[file] = [_hunk_lines(int(start), int(count or 1)) for start, count in _HUNK.findall(diff)]
        return any(location.line in lines for lines in self._lines[file])

    def _path(self, name: str) -> str:
        return os.path.normpath(os.path.join(self._top, name))


def load_changes(ref: str, root: PathName) -> Changes:
    """What has changed, committed or not, since the current branch left `ref`."""
    top = real_path(_git(root, "rev-parse", "--show-toplevel").rstrip("\r\n"))
    commit = _git(top, "rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}", check=False).strip()
    if not commit:
        raise InputError(f"--changed-since: '{ref}' is not a commit in {top}; a shallow clone may have to fetch it")
    return Changes(top, _git(top, "merge-base", commit, "HEAD", check=False).strip() or commit)


def _hunk_lines(start: int, count: int) -> range:
    """Deleted lines count as a change to the lines on either side."""
    return range(start, start + (count or 2))


def _git(folder: PathName, *arguments: str, check: bool = True) -> str:
    try:
        ran = subprocess.run(["git", "--literal-pathspecs", *arguments], cwd=folder, capture_output=True)
    except OSError as error:
        raise InputError(f"--changed-since: cannot run git: {error.strerror}") from error
    if check and ran.returncode:
        reason = ran.stderr.decode(errors="replace").strip().partition("\n")[0].removeprefix("fatal: ")
        raise InputError(f"--changed-since: {os.fspath(folder)}: {reason}")
    return ran.stdout.decode(errors="surrogateescape")
