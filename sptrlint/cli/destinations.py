"""Where a report goes. A file is replaced whole or not at all, and never if it is one that sptrlint reads."""

import contextlib
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence

import click

from sptrlint.errors import InputError
from sptrlint.project import Project
from sptrlint.project.database import DATABASE_FILE
from sptrlint.project.settings import SETTINGS_FILE
from sptrlint.project.units import is_header, is_source

STDOUT = "-"
_DESCRIPTOR = re.compile(r"/(?:dev|proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_OPENS_LIKE_CODE = re.compile(rb"(\xef\xbb\xbf)?\s*(//|/\*|#\s*(include|pragma|if|define))")
_MOST_LINKS = 40


def check_destinations(paths: Sequence[str], projects: Sequence[Project] = (), baseline: str | None = None) -> None:
    """Fails before the analysis rather than after it. Without `projects`, it goes by what the names alone say."""
    for number, path in enumerate(paths):
        if any(_are_one(path, other) for other in paths[:number]):
            raise InputError(f"{'stdout' if path == STDOUT else path}: named for two reports")
        if path == STDOUT:
            continue
        if not path:
            raise InputError("the name of an output is empty")
        if os.path.isdir(path):
            raise InputError(f"{path}: is a folder")
        if not os.path.exists(path) and not os.path.isdir(os.path.dirname(os.path.realpath(path))):
            raise InputError(f"{path}: no such folder")
        if baseline is not None and _are_one(path, baseline):
            raise InputError(f"{path}: is the baseline that this run reads; --update-baseline refreshes it")
        if what := _input_at(path, projects):
            raise InputError(f"{path}: is {what}, which a report must not replace")


def write_output(output: str | bytes, path: str | None = None) -> None:
    data = output if isinstance(output, bytes) else output.encode(errors="backslashreplace")
    try:
        if path is None or path == STDOUT:
            click.echo(output if sys.stdout.isatty() else data, nl=False, color=True)
        elif (descriptor := _descriptor_at(path)) is not None:
            # Opening it anew would start at the beginning of a log that the shell has opened to append to.
            with open(descriptor, "wb", closefd=False) as file:
                file.write(data)
        elif _is_stream(path):
            with open(path, "ab") as file:
                file.write(data)
        else:
            _replace(os.path.realpath(path), data)
    except OSError as error:
        if path in (None, STDOUT):
            _discard_stdout()
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"{path or 'stdout'}: {error.strerror}") from error


def _input_at(path: str, projects: Sequence[Project]) -> str:
    if _is_stream(path) and not os.path.isfile(path):
        return ""
    for name in (path, os.path.realpath(path)):
        if is_source(name) or is_header(name) or name.lower().endswith((".c", ".m", ".inc", ".def")):
            return "a source file"
        if os.path.basename(name).lower() == SETTINGS_FILE:
            return "a settings file"
        if os.path.basename(name).lower() == DATABASE_FILE:
            return "a compile database"
    if not os.path.isfile(path):
        return ""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        if _OPENS_LIKE_CODE.match(file.read(1024)):  # a header may have any name, and no report starts so
            return "a source file"
    return next((what for project in projects for what, file in _inputs_of(project) if _are_one(path, file)), "")


def _inputs_of(project: Project) -> Iterator[tuple[str, str]]:
    yield from (("a settings file", file.path) for part in project.parts for file in part.chain)
    yield from (("a compile database", database.path) for database in project.builds.databases)
    yield from (("a source file", file) for file in (*project.files, *(unit.file for unit in project.units)))


def _are_one(path: str, other: str) -> bool:
    if STDOUT in (path, other):
        return path == other
    try:
        return os.path.samefile(path, other) and os.path.isfile(path)
    except OSError:
        return os.path.normcase(os.path.realpath(path)) == os.path.normcase(os.path.realpath(other))


def _link_chain(path: str) -> Iterator[str]:
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(os.path.dirname(path))
        yield (path := os.path.join(folder, os.path.basename(path)))
        if not os.path.islink(path):
            return
        path = os.path.join(folder, os.readlink(path))


def _descriptor_at(path: str) -> int | None:
    """This process's descriptor that the path names, as /dev/stdout and /dev/fd/3 do, or that writes to that file."""
    for found in filter(None, map(_DESCRIPTOR.fullmatch, _link_chain(path))):
        if found["process"] in (None, str(os.getpid())):
            return int(found["number"])
    for descriptor in (1, 2):
        with contextlib.suppress(OSError):
            if os.path.isfile(path) and os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _is_stream(path: str) -> bool:
    """A device, a pipe, or some process's descriptor."""
    return (os.path.exists(path) and not os.path.isfile(path)) or any(map(_DESCRIPTOR.fullmatch, _link_chain(path)))


def _discard_stdout() -> None:
    """Python would fail again as it flushes the stream on exit, and change the status."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _replace(path: str, data: bytes) -> None:
    draft = os.path.join(os.path.dirname(path), f".sptrlint-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as file:
            file.write(data)
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(path, draft)
        os.replace(draft, path)
    finally:
        with contextlib.suppress(OSError):
            os.unlink(draft)
