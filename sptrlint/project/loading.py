"""From the command line to the units to parse."""

import os
from collections.abc import Collection, Sequence

from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.project.configuration import Configuration, read_user_flags
from sptrlint.project.context import choose_context
from sptrlint.project.database import Database, find_database
from sptrlint.project.flags import Flags
from sptrlint.project.hosts import find_hosts, looks_like_cpp, outermost
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.root import find_root
from sptrlint.project.scope import Scope, is_inside
from sptrlint.project.settings import SETTINGS_FILE, Settings, load_settings
from sptrlint.project.sources import read_source
from sptrlint.project.tree import Tree, ancestors
from sptrlint.project.units import Unit, is_header, is_source

_FEW_UNLISTED = 10


class Project(Struct, frozen=True):
    root: str
    settings: Settings
    units: tuple[Unit, ...]  # sorted by file
    scope: Scope  # `scope.is_project_file` is the test for workers
    files: frozenset[str]  # the C++ files to report on
    database: str | None = None
    notes: tuple[str, ...] = ()  # for stderr: what was left out, and how to bring it in
    refused: tuple[str, ...] = ()  # "file: cause" for each file that cannot be analyzed at all; the exit status is 2

    def reports_on(self, path: str) -> bool:
        return path in self.files

    def ignored_at(self, path: str) -> frozenset[str]:
        """The rules that the settings turn off for this one file."""
        return self.settings.ignored_at(self.scope.relative(path))


def load_project(
    paths: Sequence[str | os.PathLike[str]] = (),
    *,
    database: str | os.PathLike[str] | None = None,
    flags: Sequence[str] = (),
    whole_program: bool = False,
) -> Project:
    """`database` is the value of `-p`, and `flags` are those after `--`."""
    spelled = [os.fspath(path) for path in paths] or [os.curdir]
    scope, settings = _locate(spelled)
    root = scope.root
    notes: list[str] = []
    commands = _open_database(database, settings, scope, notes)
    user_flags = _user_flags(settings, flags, root, notes)
    tree = Tree(scope)
    graph = IncludeGraph(tree, search_foreign=commands is None)
    listed = commands.entries.keys() if commands else set[str]()

    refused: list[str] = []
    named = _readable_cpp(scope, settings, listed, notes, refused)
    found = _discover(scope, tree, listed, refused)
    files = sorted({*named, *found})
    chosen = _choose_in_folders(scope, settings, graph, found, listed, notes)
    chosen += [file for file in named if is_source(file) or file in listed]
    units = dict.fromkeys(chosen)

    headers = [file for file in named if file not in units]
    if headers or whole_program or (root not in scope.folders and any(map(graph.includes, files))):
        own = [file for file in tree.own_files if not scope.is_excluded(file)]
        pool = {file for file in own if file in listed} or set(filter(is_source, own))
        if whole_program:
            units |= dict.fromkeys(pool)
        elif not pool <= units.keys():
            seeds = sorted({*named, *units})
            units |= dict.fromkeys(choose_context(graph, seeds, pool - units.keys(), root))
        units |= find_hosts(graph, headers, list(units), pool, root)
    # A commit hook may be handed nothing but excluded files.
    is_all_excluded = settings.force_exclude and not scope.folders and all(map(scope.is_excluded, scope.named))
    if not (is_all_excluded or (units and files)):
        raise InputError("\n".join(refused) or _nothing_to_analyze(spelled, notes))

    configuration = Configuration(scope, graph, commands, user_flags)
    configured = tuple(configuration.unit_for(file, units[file]) for file in sorted(units))
    linked = frozenset(file for file in tree.linked if not is_inside(file, root))
    scope = structs.replace(scope, vendored=frozenset(tree.vendored), linked=linked)
    path = commands.path if commands else None
    return Project(root, settings, configured, scope, frozenset(files), path, tuple(notes), tuple(refused))


def _locate(paths: Sequence[str]) -> tuple[Scope, Settings]:
    for path in paths:
        if not os.path.exists(path):
            cause = "the link leads nowhere" if os.path.islink(path) else "no such file or folder"
            raise InputError(f"{path}: {cause}")
    folders = sorted({os.path.realpath(path) for path in paths if os.path.isdir(path)})
    files = [path for path in paths if not os.path.isdir(path)]
    # A link to a file belongs to the project that it stands in, wherever it leads.
    root = find_root([*folders, *(os.path.realpath(os.path.dirname(path)) for path in files)])
    settings = load_settings(root)
    named = frozenset(map(os.path.realpath, files))
    return Scope(root, named, tuple(folders), exclude=settings.exclude, include=settings.include), settings


def _open_database(
    given: str | os.PathLike[str] | None, settings: Settings, scope: Scope, notes: list[str]
) -> Database | None:
    asked = given or (settings.database and os.path.join(scope.root, settings.database))
    inside = [path for path in (*scope.folders, *map(os.path.dirname, scope.named)) if is_inside(path, scope.root)]
    places = [
        folder for folder in ancestors(os.path.commonpath(inside or [scope.root])) if is_inside(folder, scope.root)
    ]
    path = os.fspath(asked) if asked else next(filter(None, map(find_database, places)), None)
    if path is None:
        return None
    database = Database(path)
    if database.entries:
        return database
    cause = f"none of its files exist here, such as {database.absent[0]}" if database.absent else "it lists no C++ file"
    if asked:
        raise InputError(f"{database.path}: {cause}")
    notes.append(f"{scope.relative(database.path)} was not used: {cause}")
    return None


def _user_flags(settings: Settings, given: Sequence[str], root: str, notes: list[str]) -> list[Flags]:
    layers = [
        read_user_flags(settings.flags, root, os.path.join(root, SETTINGS_FILE)),
        read_user_flags(given, os.getcwd(), "the flags after --"),
    ]
    if dropped := [flag for layer in layers for flag in layer.dropped]:
        notes.append(f"these compiler flags are not passed to the parser: {' '.join(dropped)}")
    return layers


def _readable_cpp(
    scope: Scope, settings: Settings, listed: Collection[str], notes: list[str], refused: list[str]
) -> list[str]:
    """The files on the command line that can be analyzed."""
    files = []
    for file in sorted(scope.named):
        if settings.force_exclude and scope.is_excluded(file):
            notes.append(f"{scope.relative(file)} was skipped: {SETTINGS_FILE} excludes it")
            continue
        if not _has_usable_name(file, refused):
            continue
        try:
            text = read_source(file).text
        except InputError as error:
            refused.append(str(error))
            continue
        suffix = os.path.splitext(file)[1]
        if (
            is_source(file)
            or is_header(file)
            or file in listed
            or (suffix in ("", ".inc") and looks_like_cpp(text.encode()))
        ):
            files.append(file)
        else:
            notes.append(f"{scope.relative(file)} was skipped: not a C++ file")
    return files


def _discover(scope: Scope, tree: Tree, listed: Collection[str], refused: list[str]) -> list[str]:
    """The files to report on in the folders on the command line."""
    if not scope.folders:
        return []

    def is_wanted(path: str) -> bool:
        return any(is_inside(path, folder) for folder in scope.folders) and not scope.is_excluded(path)

    oddly_named = [
        file for file in listed if not is_source(file) and not is_header(file) and scope.is_project_file(file)
    ]
    files = [
        file for file in (*tree.own_files, *oddly_named) if is_wanted(file) or is_wanted(tree.linked.get(file, ""))
    ]
    files = [file for file in files if _has_usable_name(file, refused)]
    refused += [f"{error.filename}: {error.strerror}" for error in tree.unreadable if is_wanted(error.filename)]
    return files


def _has_usable_name(file: str, refused: list[str]) -> bool:
    shown = os.fsencode(file).decode(errors="backslashreplace")
    if shown != file:
        refused.append(f"{shown}: its name is not UTF-8, which libclang needs; rename it")
    return shown == file


def _choose_in_folders(
    scope: Scope,
    settings: Settings,
    graph: IncludeGraph,
    files: Sequence[str],
    listed: Collection[str],
    notes: list[str],
) -> list[str]:
    """A database that lacks a few files is out of date. One that lacks many comes from a build that leaves them out."""
    in_build = [file for file in files if file in listed]
    unlisted = [file for file in files if file not in listed and is_source(file)]
    headers = [file for file in files if file not in listed and not is_source(file)]

    def are_wanted(others: Sequence[str]) -> bool:
        if not in_build or settings.unlisted_sources == "check":
            return True
        return settings.unlisted_sources == "auto" and len(others) <= max(_FEW_UNLISTED, len(in_build) // 10)

    if not are_wanted(unlisted):
        if unlisted and settings.unlisted_sources == "auto":
            notes.append(
                f"{len(unlisted)} sources that the compile database does not list were left out, such as "
                f'{scope.relative(unlisted[0])}; name them, or set unlisted-sources = "check" in {SETTINGS_FILE}'
            )
        return in_build
    sources = in_build + unlisted
    return sources + outermost(graph, headers, sources) if headers else sources


def _nothing_to_analyze(paths: Sequence[str], notes: Sequence[str]) -> str:
    left_out = "build, vendored, excluded and git-ignored folders are left out unless named"
    return f"no C++ sources in {', '.join(paths)} ({'; '.join(notes) or left_out})"
