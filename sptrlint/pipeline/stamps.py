"""Tells whether the files that a parse read would still be the ones read, with the same contents."""

import os
import re
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from sptrlint.errors import InputError
from sptrlint.pipeline.store import digest_of
from sptrlint.project.sources import read_bytes, unsaved
from sptrlint.project.units import Folder

SEARCH_VARIABLES = ("CPATH", "CPLUS_INCLUDE_PATH", "INCLUDE", "SDKROOT")

_USUAL_FOLDERS = ("/usr/local/include", "/usr/include")
_INCLUDED = re.compile(rb'i(?:nclude(?:_next)?|mport)[ \t(]*["<]([^">\r\n\0]+)[">]')
_CLOCK_GRAIN = 0.01


class Stamps:
    """Looks at each file and folder once, so one instance serves one run."""

    def __init__(self, is_project_file: Callable[[str], bool], started: float) -> None:
        self._is_project_file = is_project_file
        self._started = started
        self._by_search_path: dict[tuple[str, ...], dict[str, str]] = {}
        self._look_at = cache(self._read)
        self._names_in = cache(_names_in)
        self._holds = cache(self._has_file)

    def of(self, files: Sequence[str], searched: tuple[Folder, ...]) -> str:
        """Changes with the files' contents, and when a file appears where one of their `#include`s would look."""
        folders = _search_path(searched)
        known = self._by_search_path.setdefault(folders, {})
        for path in files:
            if path not in known:
                known[path] = self._stamp(path, folders)
        return digest_of("".join([known[path] for path in files]))

    def are_settled(self, files: Iterable[str]) -> bool:
        """False if one was written during the run: the parser and the stamp may have seen different versions."""
        saved = (path for path in files if path not in unsaved())
        try:
            return not any(self._started - _CLOCK_GRAIN <= _last_change(path) <= time.time() for path in saved)
        except OSError:
            return False

    def _stamp(self, path: str, folders: tuple[str, ...]) -> str:
        contents, included = self._look_at(path)
        beside = os.path.dirname(path)
        # An `#include MACRO` shows no name, so each file also watches the names that it could be found by.
        aliases = [path[len(folder) + 1 :] for folder in folders if path.startswith(folder + os.sep)]
        found = [
            f"{folder}/{name}"
            for name in (*included, *aliases)
            for folder in (beside, *folders)
            if self._holds(folder, name)
        ]
        return digest_of(path, contents, *found, *map(_link_target, found if self._is_project_file(path) else ()))

    def _read(self, path: str) -> tuple[str, list[str]]:
        try:
            data = read_bytes(path, sys.maxsize)
        except InputError:
            return "", []
        text = data.replace(b"\0", b"")  # enough to find the includes in UTF-16
        names = [
            os.fsdecode(name) if name.isascii() else name.decode(errors="replace") for name in _INCLUDED.findall(text)
        ]
        return digest_of(data, str(self._is_project_file(path))), names

    def _has_file(self, folder: str, name: str) -> bool:
        first = name.replace("\\", "/").partition("/")[0].casefold()
        return (first in ("", ".", "..") or first in self._names_in(folder)) and os.path.isfile(
            os.path.join(folder, name)
        )


@cache
def _search_path(folders: tuple[Folder, ...]) -> tuple[str, ...]:
    given = [path for _, path in folders]
    from_environment = [each for name in SEARCH_VARIABLES for each in os.environ.get(name, "").split(os.pathsep)]
    return tuple(dict.fromkeys(map(os.path.realpath, filter(None, (*given, *from_environment, *_USUAL_FOLDERS)))))


def environment() -> str:
    """The variables that steer libclang."""
    names = sorted(name for name in os.environ if name in SEARCH_VARIABLES or re.match("LIBCLANG_.*_(PATH|FILE)", name))
    return repr([(name, os.environ[name]) for name in names])


_link_target = cache(os.path.realpath)


def _names_in(folder: str) -> frozenset[str]:
    try:
        return frozenset(name.casefold() for name in os.listdir(folder))
    except OSError:
        return frozenset()


def _last_change(path: str) -> float:
    status = os.stat(path)
    return status.st_mtime if os.name == "nt" else status.st_ctime
