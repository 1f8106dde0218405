"""The files to report on: those on the command line, and those in its folders."""

import os

from msgspec import structs

from sptrlint.errors import InputError
from sptrlint.project.builds import Builds
from sptrlint.project.dialects import with_objective_c_methods
from sptrlint.project.hosts import looks_like_cpp
from sptrlint.project.parts import Parts
from sptrlint.project.scope import Scope, is_inside
from sptrlint.project.settings import SETTINGS_FILE
from sptrlint.project.sources import read_source
from sptrlint.project.tree import Tree
from sptrlint.project.units import is_header, is_source


class Discovery:
    def __init__(self, scope: Scope, parts: Parts, builds: Builds) -> None:
        self.notes: list[str] = []
        self.refused: list[str] = []
        self._parts = parts
        self._builds = builds
        self.scope = scope
        self.tree = self._tree()
        forced_out = set(filter(self._is_forced_out, sorted(scope.named)))
        # A commit hook may be handed nothing but excluded files.
        self.is_all_excluded = not scope.folders and forced_out == scope.named
        self.named = frozenset(filter(self._is_readable_cpp, sorted(scope.named - forced_out)))
        self.found = frozenset(self._in_folders() if scope.folders else ())
        self.files = sorted(self.named | self.found)
        if mixed := with_objective_c_methods(self.files):
            more = f" and {len(mixed) - 1} more" if mixed[1:] else ""
            self.notes.append(f"{scope.relative(mixed[0])}{more}: the bodies of Objective-C methods are not analyzed")

    def _tree(self) -> Tree:
        """An inner part's `include` steers the walk, and only a walk finds the inner parts."""
        for path in (*self.scope.named, *(folder + os.sep for folder in self.scope.folders)):
            self._parts.excluding(path)
        self._adopt_includes()
        tree = Tree(self.scope)
        for file in tree.own_files_named(SETTINGS_FILE) if self.scope.folders else ():
            if self._is_in_folders(file):
                self._parts.excluding(file)
        return Tree(self.scope) if self._adopt_includes() else tree

    def _adopt_includes(self) -> bool:
        """Those of the parts read so far. Says whether that changes anything."""
        include = tuple((part.folder, part.include) for part in self._parts)
        before = self.scope
        self.scope = structs.replace(before, include=include if any(patterns for _, patterns in include) else ())
        return self.scope != before

    def _is_forced_out(self, file: str) -> bool:
        part = self._parts.excluding(file)
        if part is None or not part.settings.force_exclude:
            return False
        self.notes.append(
            f"{self.scope.relative(file)} was skipped: {self.scope.relative(part.chain[-1].path)} excludes it"
        )
        return True

    def _is_readable_cpp(self, file: str) -> bool:
        if not self._has_usable_name(file):
            return False
        try:
            text = read_source(file).text
        except InputError as error:
            self.refused.append(str(error))
            return False
        if is_source(file) or is_header(file) or self._builds.lists(file):
            return True
        if os.path.splitext(file)[1] in ("", ".inc") and looks_like_cpp(text.encode()):
            return True
        self.notes.append(f"{self.scope.relative(file)} was skipped: not a C++ file")
        return False

    def _in_folders(self) -> list[str]:
        tree = self.tree
        files = [file for file in tree.own_files if self._is_wanted(file) or self._is_wanted(tree.linked.get(file, ""))]
        for part in dict.fromkeys([self._parts.top, *map(self._parts.governing, files)]):
            database = self._builds.of(part).database
            oddly_named = (
                file for file in (database.entries if database else ()) if not (is_source(file) or is_header(file))
            )
            files += (file for file in oddly_named if self.scope.is_project_file(file) and self._is_wanted(file))
        files = list(filter(self._has_usable_name, files))
        self.refused += (
            f"{each.filename}: {each.strerror}" for each in tree.unreadable if self._is_wanted(each.filename)
        )
        return files

    def _is_in_folders(self, path: str) -> bool:
        return any(is_inside(path, folder) for folder in self.scope.folders)

    def _is_wanted(self, path: str) -> bool:
        return self._is_in_folders(path) and not self._parts.excluding(path)

    def _has_usable_name(self, file: str) -> bool:
        shown = os.fsencode(file).decode(errors="backslashreplace")
        if shown != file:
            self.refused.append(f"{shown}: its name is not UTF-8, which libclang needs; rename it")
        return shown == file
