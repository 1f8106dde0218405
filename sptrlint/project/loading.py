"""From the command line to the units to parse."""

import os
from collections.abc import Sequence

from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.project.scope import Scope
from sptrlint.project.settings import Settings, load_settings
from sptrlint.project.units import Unit, is_source


class Project(Struct, frozen=True):
    root: str
    settings: Settings
    units: tuple[Unit, ...]  # sorted by file
    scope: Scope  # `scope.is_project_file` is the test for workers
    files: frozenset[str]  # the C++ files to report on
    database: str | None = None
    notes: tuple[str, ...] = ()  # for stderr: what was left out, and how to bring it in
    refused: tuple[str, ...] = ()  # "file: cause" for each file that cannot be analyzed at all; the exit status is 2

    def reports_on(self, path: str) -> bool:
        return path in self.files

    def ignored_at(self, path: str) -> frozenset[str]:
        """The rules that the settings turn off for this one file."""
        return self.settings.ignored_at(self.scope.relative(path))


def load_project(
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    database: str | os.PathLike[str] | None = None,
    flags: Sequence[str] = (),
    whole_program: bool = False,
) -> Project:
    """`database` is the value of `-p`, and `flags` are those after `--`."""
    root = os.path.realpath(".")
    real = [os.path.realpath(path) for path in paths or ["."]]
    named = frozenset(path for path in real if not os.path.isdir(path))
    folders = tuple(path for path in real if os.path.isdir(path))
    files = named | {os.path.join(at, name) for top in folders for at, _, names in os.walk(top) for name in names}
    given = [flag for flag in flags if flag.startswith("-std=")]
    standard = int(given[-1][-2:]) if given else 17
    units = [
        Unit(file, (f"-std=c++{standard}", *flags), standard, root)
        for file in sorted(files)
        if is_source(file) or file in named
    ]
    if not units:
        raise InputError("no C++ sources")
    return Project(root, load_settings(root), tuple(units), Scope(root, named, folders), frozenset(files))
