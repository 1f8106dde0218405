"""Notices changes to the settings and the compile database. Many editors cannot watch files for a server."""

import os
from collections.abc import Iterator

from sptrlint.project.database import find_database
from sptrlint.project.scope import is_inside
from sptrlint.project.settings import SETTINGS_FILE
from sptrlint.project.tree import ancestors
from sptrlint.review import Reviewer

Signature = dict[str, tuple[int, int]]


def signature(file: str, reviewer: Reviewer | None) -> Signature:
    """The date and the size of each input that exists."""
    found = {}
    for path in _inputs(file, reviewer):
        try:
            status = os.stat(path)
        except OSError:
            continue
        found[path] = status.st_mtime_ns, status.st_size
    return found


def _inputs(file: str, reviewer: Reviewer | None) -> Iterator[str]:
    folders = list(ancestors(os.path.dirname(file)))
    yield from (os.path.join(folder, SETTINGS_FILE) for folder in folders)
    if reviewer is not None:
        project = reviewer.projects[0]
        yield from filter(None, (find_database(folder) for folder in folders if is_inside(folder, project.root)))
        yield from (each.path for part in project.parts for each in part.chain)
        yield from (database.path for database in project.builds.databases)
        yield from filter(None, [reviewer.question.baseline])
