"""Walks the project's folders."""

import os
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from sptrlint.errors import InputError
from sptrlint.project.patterns import check_patterns, verdict
from sptrlint.project.scope import Scope, is_inside, is_vendored_name
from sptrlint.project.sources import read_source
from sptrlint.project.units import is_header, is_source

_BUILD_NAME = re.compile(r"_?builds?([-_.](debug|rel\w*|x\d+\w*))?|out|cmake-build-.*|bazel-.*", re.IGNORECASE)
_BUILD_MARKERS = frozenset({"CMakeCache.txt", "meson-info", "CACHEDIR.TAG", "pyvenv.cfg", "conda-meta"})
_NEVER_ENTERED = frozenset({"CMakeFiles", "node_modules", "site-packages", "__pycache__"})

Ignores = tuple[tuple[str, tuple[str, ...]], ...]  # each .gitignore's folder and patterns, innermost first


def stem_of(path: str) -> str:
    return os.path.basename(path).partition(".")[0].lower()


def closeness(path: str, other: str) -> tuple[int, int]:
    """Larger for files that share more folders, and then for fewer steps down to `other`."""
    ours, theirs = path.split(os.sep)[:-1], other.split(os.sep)[:-1]
    shared = next((at for at, pair in enumerate(zip(ours, theirs, strict=False)) if pair[0] != pair[1]), None)
    return (min(len(ours), len(theirs)) if shared is None else shared), -len(theirs)


def ancestors(folder: str) -> Iterator[str]:
    """The folder itself, then outwards."""
    yield folder
    while folder != (folder := os.path.dirname(folder)):
        yield folder


class Tree:
    """Walks only when asked, and enters other people's folders only to look for a header."""

    def __init__(self, scope: Scope) -> None:
        self.root = scope.root
        self._scope = scope
        self._left_out: list[str] = []
        self._spellings: list[str] = []
        self.vendored: set[str] = set()  # found by their contents or in .gitmodules
        self.linked: dict[str, str] = {}  # the files that were reached through a link, and by which path
        self.unreadable: list[OSError] = []
        self.special: list[str] = []  # pipes and devices that are named like sources or headers

    @cached_property
    def own_files(self) -> list[str]:
        """The real paths of the project's sources and headers, sorted. Excluded ones are among them."""
        scope = self._scope
        found: set[str] = set()
        self.vendored.update(_submodules(scope.root))
        ignores = _read_ignores(scope.root, os.path.join(".git", "info", "exclude"))
        self._walk(scope.root, scope.root, ignores, False, found)
        return sorted(found)

    def own_files_named(self, name: str) -> Sequence[str]:
        """By paths that may lead through links, since an `#include` may. Letter case is ignored."""
        return self._own_index.get(name.lower(), ())

    def other_files_named(self, name: str) -> Sequence[str]:
        """The same for vendored, ignored and build folders."""
        return self._other_index.get(name.lower(), ())

    def may_be_generated(self, path: str) -> bool:
        """Whether a file outside the project's own folders is in a build folder rather than a vendored one."""
        folders = [each for each in ancestors(os.path.dirname(path)) if not is_inside(self._scope.root, each)]
        return not any(each in self.vendored or is_vendored_name(os.path.basename(each)) for each in folders)

    @cached_property
    def _own_index(self) -> dict[str, list[str]]:
        _ = self.own_files
        index: dict[str, list[str]] = {}
        for path in self._spellings:
            index.setdefault(os.path.basename(path).lower(), []).append(path)
        return index

    @cached_property
    def _other_index(self) -> dict[str, list[str]]:
        _ = self.own_files
        index: dict[str, list[str]] = {}
        for top in self._left_out:
            for folder, folders, names in os.walk(top):
                folders[:] = [name for name in folders if name[0] != "." and name not in _NEVER_ENTERED]
                for name in names:
                    index.setdefault(name.lower(), []).append(folder + os.sep + name)
        return index

    def _walk(self, folder: str, real: str, ignores: Ignores, left_out: bool, found: set[str]) -> None:
        """In a folder that is `left_out`, only what the user asks for is taken."""
        scope = self._scope
        try:
            with os.scandir(folder) as listing:
                entries = sorted(listing, key=lambda entry: entry.name)
        except OSError as error:
            self.unreadable.append(error)
            return
        names = {entry.name for entry in entries}
        if real == scope.root or real in scope.folders:
            # Whoever names an ignored folder means its files, whatever pattern hides them.
            ignores, left_out = () if left_out else ignores, False
        elif not left_out and (left_out := self._holds_foreign_files(real, names)):
            self._left_out.append(folder)
        if left_out and not scope.include and not scope.is_asked_for(real):
            return
        if ".gitignore" in names:
            ignores = (*_read_ignores(folder, ".gitignore"), *ignores)
        for entry in entries:
            target = os.path.realpath(entry.path) if entry.is_symlink() else os.path.join(real, entry.name)
            if os.path.isdir(target) if entry.is_symlink() else entry.is_dir():
                self._enter(entry, target, folder != real, ignores, left_out, found)
                continue
            self._spellings += [] if left_out else [entry.path]
            if not (is_source(entry.name) or is_header(entry.name)) or entry.name.startswith((".#", "._")):
                continue
            wanted = not (left_out or _is_ignored(entry.path, ignores)) or scope.is_included(entry.path)
            if wanted and os.path.isfile(target):
                found.add(target)
                if target != entry.path:
                    self.linked[target] = entry.path
            elif os.path.exists(target) and not os.path.isfile(target):
                self.special.append(target)

    def _enter(
        self, entry: os.DirEntry[str], target: str, linked: bool, ignores: Ignores, left_out: bool, found: set[str]
    ) -> None:
        scope = self._scope
        if entry.is_symlink() and (linked or is_inside(entry.path, target) or entry.name.startswith("bazel-")):
            return
        hidden = entry.name.startswith(".") or entry.name in _NEVER_ENTERED
        if hidden and not scope.is_asked_for(target):
            return
        at_top = os.path.dirname(entry.path) == scope.root
        if not left_out and (
            hidden
            or is_vendored_name(entry.name)
            or target in self.vendored
            or (at_top and _BUILD_NAME.fullmatch(entry.name))
            or _is_ignored(entry.path + os.sep, ignores)
        ):
            left_out = True
            self._left_out.append(entry.path)
        self._walk(entry.path, target, ignores, left_out, found)

    def _holds_foreign_files(self, folder: str, names: set[str]) -> bool:
        name = os.path.basename(folder)
        is_boost = name == "boost" and {"version.hpp", "config.hpp"} <= names
        has_own_licence = any(each.upper().startswith(("LICENSE", "LICENCE", "COPYING")) for each in names)
        on_a_shelf = os.path.basename(os.path.dirname(folder)).lower() in ("ext", "contrib")
        if is_boost or (on_a_shelf and has_own_licence) or {"boost-build.jam", "boostcpp.jam"} <= names:
            self.vendored.add(folder)
            return True
        return not names.isdisjoint(_BUILD_MARKERS) and "CMakeLists.txt" not in names


def _read_ignores(folder: str, name: str) -> Ignores:
    try:
        lines = read_source(os.path.join(folder, name)).lines
    except InputError:
        return ()
    return ((folder, tuple(line for line in lines if line and line[0] != "#" and _is_pattern(line))),)


def _is_pattern(line: str) -> bool:
    """Git passes over a malformed line, and `./x` matches nothing for it."""
    if line.startswith("./"):
        return False
    try:
        check_patterns((line,) if re.search(r"[\\\[!]", line) else ())
    except ValueError:
        return False
    return True


def _is_ignored(path: str, ignores: Ignores) -> bool:
    for folder, patterns in ignores:
        if (ignored := verdict(patterns, path[len(folder) :].lstrip(os.sep))) is not None:
            return ignored
    return False


def _submodules(root: str) -> list[str]:
    try:
        text = read_source(os.path.join(root, ".gitmodules")).text
    except InputError:
        return []
    return [os.path.realpath(os.path.join(root, path)) for path in re.findall(r"(?m)^\s*path\s*=\s*(.*\S)", text)]
