"""Where each part's compiler flags come from: its database, its settings and the command line."""

import os
from collections.abc import Sequence

from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.project.database import Database, expand_response_files, find_database
from sptrlint.project.flags import Flags, filter_flags, year_of
from sptrlint.project.msvc import native_path
from sptrlint.project.parts import Part, Parts
from sptrlint.project.scope import Scope, is_inside
from sptrlint.project.tree import ancestors

COMMAND_LINE = "the flags after --"


class Build(Struct, frozen=True):
    database: Database | None
    user_flags: dict[str, Flags]  # by their origin, in the order in which they apply


class Builds:
    """`database` is the value of `-p`, and `flags` are those after `--`. Both hold for every part."""

    def __init__(self, scope: Scope, parts: Parts, database: str | None, flags: Sequence[str]) -> None:
        self.notes: list[str] = []
        self._scope = scope
        self._parts = parts
        self._given = database
        self._flags = self._read_flags(flags, os.getcwd(), COMMAND_LINE)
        self._builds: dict[Part, Build] = {}
        self._databases: dict[str, Database] = {}

    @property
    def databases(self) -> list[Database]:
        """Those in use so far."""
        return [database for database in self._databases.values() if database.entries]

    def of(self, part: Part) -> Build:
        if part not in self._builds:
            flags = {file.path: self._read_flags(file.settings.flags, file.folder, file.path) for file in part.chain}
            self._builds[part] = Build(self._database_of(part), {**flags, COMMAND_LINE: self._flags})
        return self._builds[part]

    def lists(self, file: str) -> bool:
        database = self.of(self._parts.governing(file)).database
        return database is not None and file in database.entries

    def _database_of(self, part: Part) -> Database | None:
        """A part that has none is built with the part around it."""
        named = (
            os.path.join(file.folder, native_path(path)) for file in part.chain if (path := file.settings.database)
        )
        asked = self._given or next(reversed(list(named)), None)
        if path := asked or self._search(part):
            database = self._open(path)
            if database.entries:
                return database
            if asked or (database.nameless and not database.absent):
                raise InputError(f"{database.path}: {database.why_useless()}")
            self.notes.append(f"{self._scope.relative(database.path)} was not used: {database.why_useless()}")
        outer = self._parts.around(part)
        return self.of(outer).database if outer else None

    def _search(self, part: Part) -> str | None:
        """From the paths on the command line outwards, but not in another part's folders."""
        asked = (*self._scope.folders, *map(os.path.dirname, self._scope.named))
        inside = [
            path if is_inside(path, part.folder) else part.folder for path in asked if _overlap(path, part.folder)
        ]
        places = [
            each for each in ancestors(os.path.commonpath(inside or [part.folder])) if is_inside(each, part.folder)
        ]
        own = (place for place in places if place == part.folder or self._parts.governing(place + os.sep) is part)
        return next(filter(None, map(find_database, own)), None)

    def _open(self, path: str) -> Database:
        key = os.path.realpath(path)
        if key not in self._databases:
            database = self._databases[key] = Database(path)
            self.notes += (f"{database.path}: {cause}; it was passed over" for cause in database.nameless)
        return self._databases[key]

    def _read_flags(self, arguments: Sequence[str], directory: str, origin: str) -> Flags:
        try:
            flags = filter_flags(expand_response_files(arguments, directory), directory)
        except ValueError as error:
            raise InputError(f"{origin}: {error}") from error
        if flags.dialect is not None and year_of(flags.dialect) is None:
            raise InputError(f"{origin}: -std={flags.dialect} is not a C++ standard; try -std=c++17 or -std=c++20")
        if flags.dropped:
            self.notes.append(f"these compiler flags are not passed to the parser: {' '.join(flags.dropped)}")
        return flags


def _overlap(folder: str, other: str) -> bool:
    return is_inside(folder, other) or is_inside(other, folder)
