"""Writes the fixed files: each one whole, or not at all."""

import contextlib
import os
import shutil
import stat
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from sptrlint.errors import InputError
from sptrlint.findings import Finding
from sptrlint.fixing.edits import Change, plan_changes


@dataclass(frozen=True)
class Applied:
    fixed: Sequence[Finding]
    files: Sequence[str]  # those that were rewritten
    problems: Sequence[str]  # one for each file that was left alone: its name and the cause


def apply_fixes(findings: Iterable[Finding]) -> Applied:
    changes, problems = plan_changes(findings)
    written = []
    for change in changes:
        try:
            _replace(change)
        except OSError as error:
            problems.append(f"{change.path}: {error.strerror}; not fixed")
        except InputError as error:
            problems.append(f"{error}; not fixed")
        else:
            written.append(change)
    fixed = [finding for change in written for finding in change.fixed]
    return Applied(fixed, [change.path for change in written], problems)


def _replace(change: Change) -> None:
    path = Path(change.path)
    status = path.stat()
    # A rename needs no right to the file itself, but Perforce and its kin mean something by read-only.
    if not status.st_mode & (stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH) or not os.access(path, os.W_OK):
        raise InputError(f"{path}: read-only")
    if status.st_nlink > 1:
        raise InputError(f"{path}: has other hard links, which a new file would leave behind")
    descriptor, draft = tempfile.mkstemp(prefix=".sptrlint-", suffix=".tmp", dir=path.parent)
    try:
        with open(descriptor, "wb") as file:
            file.write(change.after)
            file.flush()
            os.fsync(descriptor)
        _copy_attributes(path, status, draft)
        if path.read_bytes() != change.before:
            raise InputError(f"{path}: changed since it was analyzed")
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _copy_attributes(path: Path, status: os.stat_result, draft: str) -> None:
    if hasattr(os, "chown"):
        # Anyone may set a group of their own; only root may give a file away.
        for owner in (-1, status.st_uid):
            with contextlib.suppress(OSError):
                os.chown(draft, owner, status.st_gid)
    shutil.copystat(path, draft)
    os.utime(draft)  # the build has to see the file as new
