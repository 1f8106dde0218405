"""Tells whether the files that a parse read would still be the ones read, with the same contents."""

import os
import re
import sys
import time
from collections.abc import Iterable, Sequence
from functools import cache

from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.pipeline.store import Store, digest_of
from sptrlint.project.scope import Scope
from sptrlint.project.sources import read_bytes, unsaved
from sptrlint.project.tree import ancestors
from sptrlint.project.units import Folder

SEARCH_VARIABLES = ("CPATH", "CPLUS_INCLUDE_PATH", "INCLUDE", "SDKROOT")

_USUAL_FOLDERS = ("/usr/local/include", "/usr/include")
_INCLUDED = re.compile(rb'i(?:nclude(?:_next)?|mport)[ \t(]*["<]([^">\r\n\0]+)[">]')
_CLOCK_GRAIN = 0.01
_FEWEST_FOR_A_MEMO = 32


class _Memo(Struct):
    """A library's stamp holds for as long as its files, and the folders that were asked, show no change."""

    folders: list[str]
    status: str
    stamp: str


class Stamps:
    """Looks at each file and folder once, so one instance serves one run."""

    def __init__(self, scope: Scope, store: Store, started: float) -> None:
        self._scope = scope
        self._store = store
        self._started = started
        self._by_search_path: dict[tuple[str, ...], dict[str, str]] = {}
        self._look_at = cache(self._read)
        self._names_in = cache(_names_in)
        self._holds = cache(self._has_file)
        self._status = cache(self._status_at)

    def of(self, files: Sequence[str], searched: tuple[Folder, ...]) -> str:
        """Changes with the files' contents, and when a file appears where one of their `#include`s would look."""
        folders = _search_path(searched)
        library = list(filter(self._is_installed, files)) if len(files) >= _FEWEST_FOR_A_MEMO else []
        if len(library) < _FEWEST_FOR_A_MEMO:
            return self._of_contents(files, folders)
        others = [path for path in files if not self._is_installed(path)]
        return digest_of(self._of_library(library, folders), self._of_contents(others, folders))

    def are_settled(self, files: Iterable[str]) -> bool:
        """False if one was written during the run: the parser and the stamp may have seen different versions."""
        saved = (path for path in files if path not in unsaved())
        try:
            return not any(self._started - _CLOCK_GRAIN <= _last_change(path) <= time.time() for path in saved)
        except OSError:
            return False

    def _is_installed(self, path: str) -> bool:
        scope = self._scope
        return not (path.startswith(scope.root) or path in scope.named or path in scope.linked or path in unsaved())

    def _of_contents(self, files: Sequence[str], folders: tuple[str, ...]) -> str:
        known = self._by_search_path.setdefault(folders, {})
        for path in files:
            if path not in known:
                known[path] = self._stamp(path, folders)
        return digest_of("".join([known[path] for path in files]))

    def _of_library(self, files: Sequence[str], folders: tuple[str, ...]) -> str:
        key = digest_of("stamp", "\0".join(files), *folders)
        memo = self._store.get(key, _Memo)
        if memo and memo.status == self._status_of((*files, *memo.folders)):
            return memo.stamp
        stamp, asked = self._of_contents(files, folders), self._asked(files, folders)
        if self.are_settled((*files, *filter(self._is_installed, asked))):
            self._store.put(key, _Memo(asked, self._status_of((*files, *asked)), stamp))
        return stamp

    def _status_at(self, path: str) -> str:
        """Empty if nothing is there. The date of a project's folder changes whenever an editor saves a file."""
        try:
            status = os.stat(path)
        except (OSError, ValueError):
            return ""
        if not self._is_installed(path):
            return digest_of(*sorted(self._names_in(path)))
        return f"{status.st_ino} {status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"

    def _status_of(self, paths: Iterable[str]) -> str:
        return digest_of("\0".join(map(self._status, paths)))

    def _asked(self, files: Sequence[str], folders: tuple[str, ...]) -> list[str]:
        """The folders in which a new file could change the stamp."""
        asked, parents = set(folders), set()
        for path in files:
            own = {os.path.dirname(name) for name in self._names_of(path, folders)}
            asked.update(os.path.join(os.path.dirname(path), each) for each in ("", *own))
            parents |= own
        asked.update(os.path.join(folder, each) for folder in folders for each in parents)
        return sorted({next((each for each in ancestors(path) if self._status(each)), path) for path in asked})

    def _names_of(self, path: str, folders: tuple[str, ...]) -> list[str]:
        """An `#include MACRO` shows no name, so each file also watches the names that it could be found by."""
        aliases = [path[len(folder) + 1 :] for folder in folders if path.startswith(folder + os.sep)]
        return [*self._look_at(path)[1], *aliases]

    def _is_project_file(self, path: str) -> bool:
        return not self._is_installed(path) and self._scope.is_project_file(path)

    def _stamp(self, path: str, folders: tuple[str, ...]) -> str:
        contents, _ = self._look_at(path)
        beside = os.path.dirname(path)
        found = [
            f"{folder}/{name}"
            for name in self._names_of(path, folders)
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
