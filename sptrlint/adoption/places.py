"""The files that findings point into: their names in a report, and their lines."""

import os
from pathlib import PurePath

from sptrlint.errors import InputError
from sptrlint.findings import Location
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import read_source

PathName = str | os.PathLike[str]


class Places:
    """Reads each file once. Names are relative to the repository around `root`, or to `root` if there is none."""

    def __init__(self, root: PathName) -> None:
        self.root = _repository_around(real_path(root))
        self._lines: dict[str, list[str]] = {}

    def name(self, file: str) -> str:
        """With forward slashes, and absolute for a file outside the root."""
        path = PurePath(file)
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def lines(self, file: str) -> list[str]:
        """A file that has gone since it was analyzed has none."""
        if file not in self._lines:
            try:
                self._lines[file] = read_source(file).lines
            except InputError:
                self._lines[file] = []
        return self._lines[file]

    def line(self, location: Location) -> str:
        lines = self.lines(location.file)
        return lines[location.line - 1] if location.line <= len(lines) else ""


def _repository_around(folder: str) -> str:
    candidates = map(str, (folder, *PurePath(folder).parents))
    return next((each for each in candidates if os.path.exists(os.path.join(each, ".git"))), folder)
