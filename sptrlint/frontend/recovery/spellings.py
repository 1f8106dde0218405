"""Finds a header by Windows' rules: either slash, and any letter case."""

import os
import re
from collections.abc import Iterable

from sptrlint.project.real_paths import real_path


def find_as_on_windows(spelling: str, folders: Iterable[str]) -> str | None:
    parts = re.split(r"[\\/]+", spelling)
    return next(filter(None, (_descend(folder, parts) for folder in folders)), None)


def _descend(path: str, parts: list[str]) -> str | None:
    for part in parts:
        try:
            names = [part] if part in (".", "..") else sorted(os.listdir(path))
        except OSError:
            return None
        name = next((name for name in names if name.lower() == part.lower()), None)
        if name is None:
            return None
        path = os.path.join(path, name)
    return real_path(path) if os.path.isfile(path) else None
