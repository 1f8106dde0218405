"""Where a project begins."""

import os
from collections.abc import Sequence

from sptrlint.errors import InputError
from sptrlint.project.database import DATABASE_FILE
from sptrlint.project.real_paths import real_path
from sptrlint.project.scope import is_inside
from sptrlint.project.settings import SETTINGS_FILE
from sptrlint.project.tree import ancestors

_REPOSITORY_MARKERS = (".git", ".hg", ".svn", ".jj")
_ROOT_MARKERS = (SETTINGS_FILE, *_REPOSITORY_MARKERS)
_BUILD_MARKERS = (DATABASE_FILE, os.path.join("build", DATABASE_FILE), "CMakeLists.txt", "meson.build")


def find_root(folders: Sequence[str]) -> str:
    """The nearest folder with settings or a repository that holds all of `folders`; failing that, a good guess."""
    try:
        common = os.path.commonpath(folders)
    except ValueError as error:
        raise InputError(f"{folders[0]} and the other paths are on different drives; check them one by one") from error
    outwards = [folder for folder in ancestors(common) if folder == common or not _is_shared(folder)]
    if marked := next((folder for folder in outwards if _holds_any(folder, _ROOT_MARKERS)), None):
        return marked
    here = real_path(os.curdir)
    start = here if is_inside(common, here) and not _is_shared(here) else common
    built = [folder for folder in outwards if is_inside(start, folder) and _holds_any(folder, _BUILD_MARKERS)]
    # Every folder of a CMake project has a script; the project begins where they end.
    return next((folder for folder in built if os.path.dirname(folder) not in built), start)


def settings_folder_above(folder: str) -> str | None:
    """Within the same repository."""
    while not _holds_any(folder, _REPOSITORY_MARKERS) and not _is_shared(folder := os.path.dirname(folder)):
        if _holds_any(folder, [SETTINGS_FILE]):
            return folder
    return None


def _holds_any(folder: str, names: Sequence[str]) -> bool:
    return any(os.path.lexists(os.path.join(folder, name)) for name in names)


def _is_shared(folder: str) -> bool:
    """Folders that hold many projects, and that it would take long to walk."""
    shared = (os.path.expanduser("~"), "/tmp", *filter(None, map(os.environ.get, ("TMPDIR", "TEMP"))))
    return folder in (os.path.dirname(folder), *map(real_path, shared))
