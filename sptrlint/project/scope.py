"""Which files are the project's own, and which of them the user asked about."""

import os
import re
from functools import lru_cache

from msgspec import Struct

from sptrlint.project.patterns import Patterns
from sptrlint.project.real_paths import lasting_real_path

_VENDORED = re.compile(
    r"3rd|(third|3rd)[-_ ]?part(y|ies)?([-_]?libs?)?|vendor(ed|s)?|extern(als?)?|ext(ernal)?[-_]?libs?|_?deps"
    r"|dependencies|subprojects|submodules|node_modules|site-packages|vcpkg(_installed)?|conan_packages|pods"
    r"|(googletest|googlemock|gtest|gmock|catch2|doctest)([-_][\d.]+)?|boost[-_]\d[\d._]*",
    re.IGNORECASE,
)


def is_inside(path: str, folder: str) -> bool:
    return path == folder or path.startswith(folder.rstrip(os.sep) + os.sep)


def is_vendored_name(name: str) -> bool:
    return bool(_VENDORED.fullmatch(name))


class Scope(Struct, frozen=True):
    """Small enough to send to workers. All paths are real paths."""

    root: str
    named: frozenset[str] = frozenset()  # the files on the command line
    folders: tuple[str, ...] = ()  # the folders on the command line
    vendored: frozenset[str] = frozenset()  # folders of other people's code, beyond those whose name says so
    linked: frozenset[str] = frozenset()  # files outside the root that a link inside it leads to
    include: tuple[tuple[str, Patterns], ...] = ()  # each part's folder and its `include`, the innermost first

    def is_project_file(self, path: str) -> bool:
        """Whether the file's code is simulated. All else is a library: modelled, or unknown."""
        return _is_project_file(self, path)

    def is_included(self, path: str) -> bool:
        return next((patterns.match(path) for folder, patterns in self.include if is_inside(path, folder)), False)

    def relative(self, path: str) -> str:
        return path[len(self.root) :].lstrip(os.sep) if is_inside(path, self.root) else path

    def is_asked_for(self, folder: str) -> bool:
        """Whether the command line names the folder or something in it."""
        return _is_asked_for(self, folder)


@lru_cache(maxsize=2**16)
def _is_project_file(scope: Scope, path: str) -> bool:
    path = lasting_real_path(path)
    if path in scope.named or path in scope.linked:
        return True
    if not is_inside(path, scope.root):
        return False
    return not _is_vendored(scope, os.path.dirname(path)) or scope.is_included(path)


@lru_cache(maxsize=2**14)
def _is_vendored(scope: Scope, folder: str) -> bool:
    parent, name = os.path.split(folder)
    if folder == scope.root or folder in scope.folders or not name:
        return False
    if any(os.path.dirname(file) == folder for file in scope.named):
        return False
    if (folder in scope.vendored or _VENDORED.fullmatch(name)) and not _is_asked_for(scope, folder):
        return True
    return _is_vendored(scope, parent) or (_is_vendor_shelf(scope, parent) and not _is_asked_for(scope, folder))


def _is_vendor_shelf(scope: Scope, folder: str) -> bool:
    """Naming `vendor/a/x.cpp` makes all of `vendor/a` the project's, and leaves `vendor/b` a library."""
    named_itself = folder == scope.root or folder in scope.folders
    return not named_itself and bool(_VENDORED.fullmatch(os.path.basename(folder)))


@lru_cache(maxsize=2**14)
def _is_asked_for(scope: Scope, folder: str) -> bool:
    return any(is_inside(path, folder) for path in (*scope.named, *scope.folders))
