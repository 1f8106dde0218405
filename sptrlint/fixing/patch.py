"""The fixes as a patch for `git apply` or `patch -p1`."""

import difflib
import io
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from sptrlint.findings import Finding
from sptrlint.fixing.edits import Change, plan_changes
from sptrlint.project.real_paths import real_path

_NEEDS_ESCAPE = re.compile(rb'[\x00-\x1f"\\\x7f]')


@dataclass(frozen=True)
class Patch:
    data: bytes  # in each file's own encoding and line ends, or it would not apply
    fixed: Sequence[Finding]
    problems: Sequence[str]  # one for each file that was left out: its name and the cause


def diff_of(findings: Iterable[Finding], root: str | os.PathLike[str]) -> Patch:
    changes, problems = plan_changes(findings)
    data = b"".join(line for change in changes for line in _file_diff(change, real_path(root)))
    return Patch(data, [finding for change in changes for finding in change.fixed], problems)


def _file_diff(change: Change, root: str) -> Iterator[bytes]:
    try:
        name = PurePath(os.path.relpath(change.path, root)).as_posix()
    except ValueError:  # on another drive
        name = change.path
    # Patches end a line at a line feed and nowhere else.
    before, after = io.BytesIO(change.before).readlines(), io.BytesIO(change.after).readlines()
    for line in difflib.diff_bytes(difflib.unified_diff, before, after, _label(f"a/{name}"), _label(f"b/{name}")):
        yield line if line.endswith(b"\n") else line + b"\n\\ No newline at end of file\n"


def _label(name: str) -> bytes:
    """Quoted as Git does it."""
    label = os.fsencode(name)
    if _NEEDS_ESCAPE.search(label):
        return b'"%s"' % _NEEDS_ESCAPE.sub(lambda found: b"\\%03o" % found[0][0], label)
    return label + b"\t" if b" " in label else label
