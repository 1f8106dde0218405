"""From the command line to the units to parse."""

import os
from collections.abc import Sequence
from functools import cache

from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.builds import Builds
from sptrlint.project.configuration import Configuration
from sptrlint.project.context import choose_context
from sptrlint.project.discovery import Discovery
from sptrlint.project.hosts import find_hosts, outermost
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.optional_code import OptionalCode, find_optional_code
from sptrlint.project.parts import Part, Parts
from sptrlint.project.real_paths import real_path
from sptrlint.project.root import find_root
from sptrlint.project.scope import Scope, is_inside
from sptrlint.project.settings import SETTINGS_FILE, Settings, joined_vocabulary
from sptrlint.project.sources import unsaved
from sptrlint.project.units import Unit, is_source

_FEW_UNLISTED = 10


class Project(Struct, frozen=True):
    root: str
    settings: Settings  # the root's, with the vocabulary of `files`; `parts` has each file's own
    units: tuple[Unit, ...]  # sorted by file
    scope: Scope  # `scope.is_project_file` is the test for workers
    files: frozenset[str]  # the C++ files to report on
    parts: Parts
    builds: Builds
    notes: tuple[str, ...] = ()  # for stderr: what was left out, and how to bring it in
    refused: tuple[str, ...] = ()  # "file: cause" for each file that cannot be analyzed at all; the exit status is 2
    optional: OptionalCode = OptionalCode()

    def reports_on(self, path: str) -> bool:
        return path in self.files


def load_project(
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    database: str | os.PathLike[str] | None = None,
    flags: Sequence[str] = (),
    whole_program: bool = False,
    config: str | None = None,
) -> Project:
    """As one program, which knows the vocabularies of all its parts."""
    loader = _Loader(paths, database, flags, whole_program, config)
    vocabulary = joined_vocabulary(loader.by_vocabulary)
    return loader.projects({vocabulary: loader.discovery.files})[0]


def load_projects(
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    database: str | os.PathLike[str] | None = None,
    flags: Sequence[str] = (),
    whole_program: bool = False,
    config: str | None = None,
) -> list[Project]:
    """One for each vocabulary, since a program has only one. They have the same root, parts and builds.

    `database` is the value of `-p`, and `flags` are those after `--`.
    """
    loader = _Loader(paths, database, flags, whole_program, config)
    return loader.projects(loader.by_vocabulary)


class _Loader:
    def __init__(
        self,
        paths: Sequence[str | os.PathLike[str]],
        database: str | os.PathLike[str] | None,
        flags: Sequence[str],
        whole_program: bool,
        config: str | None,
    ) -> None:
        self._paths = [os.fspath(path) for path in paths] or [os.curdir]
        self._whole_program = whole_program
        scope = _locate(self._paths)
        self._parts = Parts(scope.root, config)
        self._builds = Builds(scope, self._parts, os.fspath(database) if database else None, flags)
        self.discovery = Discovery(scope, self._parts, self._builds)
        self._scope = self.discovery.scope
        self._graph = cache(lambda search_foreign: IncludeGraph(self.discovery.tree, search_foreign=search_foreign))
        self._configuration = cache(self._configuration_of)

        by_vocabulary: dict[Vocabulary, list[str]] = {}
        for file in self.discovery.files:
            by_vocabulary.setdefault(self._parts.governing(file).settings.vocabulary, []).append(file)
        self.by_vocabulary = by_vocabulary or {self._parts.top.settings.vocabulary: []}

    def projects(self, groups: dict[Vocabulary, list[str]]) -> list[Project]:
        discovery, tree, root = self.discovery, self.discovery.tree, self._scope.root
        self._builds.of(self._parts.top)  # a broken -p is named even where no file needs it
        chosen = [self._choose(files, is_partial=len(groups) > 1) for files in groups.values()]
        units = [self._configured(each) for each in chosen]
        notes = tuple(dict.fromkeys((*self._builds.notes, *discovery.notes)))
        refused = tuple(dict.fromkeys(discovery.refused))
        if not (discovery.is_all_excluded or (any(units) and discovery.files)):
            raise InputError("\n".join(refused) or _nothing_to_analyze(self._paths, notes))
        linked = frozenset(file for file in tree.linked if not is_inside(file, root))
        scope = structs.replace(self._scope, vendored=frozenset(tree.vendored), linked=linked)
        projects = []
        for (vocabulary, files), own in zip(groups.items(), units, strict=True):
            settings = structs.replace(self._parts.top.settings, vocabulary=vocabulary)
            guessed = [unit for unit in own if not self._builds.of(self._parts.governing(unit.file)).database]
            optional = find_optional_code(self._graph(True), guessed, files) if guessed else OptionalCode()
            projects.append(
                Project(
                    root, settings, own, scope, frozenset(files), self._parts, self._builds, notes, refused, optional
                )
            )
        return projects

    def _choose(self, files: Sequence[str], *, is_partial: bool) -> dict[str, str | None]:
        """The files to parse, each with the header that it is read for, if it might fail to reach that."""
        root, is_listed = self._scope.root, self._builds.lists
        graph = self._graph(not all(self._builds.of(self._parts.governing(file)).database for file in files))
        named = sorted(self.discovery.named.intersection(files))
        chosen = self._choose_in_folders(graph, [file for file in files if file in self.discovery.found])
        chosen += [file for file in named if is_source(file) or is_listed(file)]
        units = dict.fromkeys(chosen)

        headers = [file for file in named if file not in units]
        is_partial = is_partial or root not in self._scope.folders
        if headers or self._whole_program or (is_partial and any(map(graph.includes, files))):
            pool = self._pool()
            if self._whole_program:
                units |= dict.fromkeys(pool)
            elif not pool <= units.keys():
                seeds = sorted({*named, *units})
                units |= dict.fromkeys(choose_context(graph, seeds, pool - units.keys(), root))
            units |= find_hosts(graph, headers, list(units), pool, root)
        return {file: header for file, header in units.items() if not self._would_hang(file, graph)}

    def _pool(self) -> set[str]:
        """The sources that may be read for context."""
        own = [file for file in self.discovery.tree.own_files if not self._parts.excluding(file)]
        pool: set[str] = set()
        for files in self._by_part(own).values():
            pool |= set(filter(self._builds.lists, files)) or set(filter(is_source, files))
        return pool

    def _choose_in_folders(self, graph: IncludeGraph, files: Sequence[str]) -> list[str]:
        sources: list[str] = []
        headers: list[str] = []
        for part, own in self._by_part(files).items():
            in_build = [file for file in own if self._builds.lists(file)]
            others = sorted(set(own).difference(in_build))
            unlisted = list(filter(is_source, others))
            sources += in_build
            if not in_build or self._are_wanted(unlisted, len(in_build), part.settings):
                sources += unlisted
                headers += (file for file in others if not is_source(file))
        return sources + outermost(graph, headers, sources) if headers else sources

    def _are_wanted(self, unlisted: Sequence[str], listed: int, settings: Settings) -> bool:
        """A database that lacks a few files is out of date. One that lacks many is of a build that leaves them out."""
        if settings.unlisted_sources != "auto":
            return settings.unlisted_sources == "check"
        if len(unlisted) <= max(_FEW_UNLISTED, listed // 10):
            return True
        self.discovery.notes.append(
            f"{len(unlisted)} sources that the compile database does not list were left out, such as "
            f'{self._scope.relative(unlisted[0])}; name them, or set unlisted-sources = "check" in {SETTINGS_FILE}'
        )
        return False

    def _by_part(self, files: Sequence[str]) -> dict[Part, list[str]]:
        by_part: dict[Part, list[str]] = {}
        for file in files:
            by_part.setdefault(self._parts.governing(file), []).append(file)
        return by_part

    def _would_hang(self, file: str, graph: IncludeGraph) -> bool:
        """The parser would wait on a named pipe until the time limit."""
        special = self.discovery.tree.special
        pipe = (
            next((each for each in graph.closure([file], certain=True) if each in special), None) if special else None
        )
        if pipe:
            self._refuse(file, f"it includes {pipe}, which is not a regular file")
        return pipe is not None

    def _configured(self, chosen: dict[str, str | None]) -> tuple[Unit, ...]:
        units = []
        for file in sorted(chosen):
            configuration = self._configuration(self._parts.governing(file))
            try:
                units.append(configuration.unit_for(file, chosen[file]))
            except InputError as error:
                self._refuse(file, str(error))
        return tuple(units)

    def _configuration_of(self, part: Part) -> Configuration:
        build = self._builds.of(part)
        graph = self._graph(build.database is None)
        return Configuration(self._scope, graph, build.database, list(build.user_flags.values()))

    def _refuse(self, file: str, cause: str) -> None:
        self.discovery.refused.append(f"{file}: not analyzed: {cause}")


def _locate(paths: Sequence[str]) -> Scope:
    for path in paths:
        if not os.path.exists(path) and real_path(path) not in unsaved():
            cause = "the link leads nowhere" if os.path.islink(path) else "no such file or folder"
            raise InputError(f"{path}: {cause}")
    folders = sorted({real_path(path) for path in paths if os.path.isdir(path)})
    files = [path for path in paths if not os.path.isdir(path)]
    # A link to a file belongs to the project that it stands in, wherever it leads.
    root = find_root([*folders, *(real_path(os.path.dirname(path)) for path in files)])
    return Scope(root, frozenset(map(real_path, files)), tuple(folders))


def _nothing_to_analyze(paths: Sequence[str], notes: Sequence[str]) -> str:
    left_out = "build, vendored, excluded and git-ignored folders are left out unless named"
    return f"no C++ sources in {', '.join(paths)} ({'; '.join(notes) or left_out})"
