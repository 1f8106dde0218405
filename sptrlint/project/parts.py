"""Which settings govern a file: those of the nearest sptrlint.toml. A folder that has one is a part of the project."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

from sptrlint.project.patterns import Patterns
from sptrlint.project.real_paths import real_path
from sptrlint.project.root import settings_folder_above
from sptrlint.project.scope import is_inside
from sptrlint.project.settings import SETTINGS_FILE, Settings, SettingsFile, inherit, read_chain
from sptrlint.project.tree import ancestors


class Part:
    def __init__(self, folder: str, chain: Sequence[SettingsFile]) -> None:
        self.folder = folder
        self.chain = chain  # the settings files, the one that extends the others last
        self.settings = reduce(inherit, chain, Settings())
        self.exclude = self._patterns(lambda settings: settings.exclude)
        self.include = self._patterns(lambda settings: settings.include)

    def ignored_at(self, path: str) -> frozenset[str]:
        """The rules that `per-path-ignores` turns off for a file."""
        tables = {
            pattern: (self._start_of(file), rules)
            for file in self.chain
            for pattern, rules in file.settings.per_path_ignores.items()
        }
        matching = (rules for pattern, (start, rules) in tables.items() if Patterns(((start, (pattern,)),)).match(path))
        return frozenset(rule for rules in matching for rule in rules)

    def _patterns(self, setting: Callable[[Settings], tuple[str, ...]]) -> Patterns:
        lists = ((self._start_of(file), setting(file.settings)) for file in self.chain)
        return Patterns(tuple((start, patterns) for start, patterns in lists if patterns))

    def _start_of(self, file: SettingsFile) -> str:
        """Patterns that are kept aside, as in ci/strict.toml, could match nothing from their own folder."""
        is_aside = not is_inside(self.folder, file.folder)
        return self.folder if is_aside else file.folder


class Parts:
    """A settings file is read only once a file that it governs matters. With `config`, that one governs them all."""

    def __init__(self, root: str, config: str | None = None) -> None:
        self._is_one = config is not None
        own = os.path.join(root, SETTINGS_FILE)
        path = _with_real_folder(config) if config is not None else own if os.path.lexists(own) else None
        self.top = Part(root, read_chain(path) if path else ())
        self._parts = {root: self.top}
        self._folders: dict[str, list[str]] = {}

    def __iter__(self) -> Iterator[Part]:
        """Those read so far, the innermost first."""
        return (self._parts[folder] for folder in sorted(self._parts, reverse=True))

    def governing(self, file: str) -> Part:
        return self._at(self._folders_around(file)[-1])

    def around(self, part: Part) -> Part | None:
        """That may lie above the root, which is the innermost part when a hook or an editor names only its files."""
        if self._is_one:
            return None
        if not is_inside(self.top.folder, part.folder):
            return self.governing(part.folder)
        outer = settings_folder_above(part.folder)
        return Part(outer, read_chain(os.path.join(outer, SETTINGS_FILE))) if outer else None

    def excluding(self, file: str) -> Part | None:
        """The part whose `exclude` holds the file. An outer part has a say only on an inner one as a whole."""
        folders = self._folders_around(file)
        subjects = [*(folder + os.sep for folder in folders[1:]), file]
        pairs = ((self._at(folder), subject) for folder, subject in zip(folders, subjects, strict=True))
        return next((part for part, subject in pairs if part.exclude.match(subject)), None)

    def _at(self, folder: str) -> Part:
        if folder not in self._parts:
            self._parts[folder] = Part(folder, read_chain(os.path.join(folder, SETTINGS_FILE)))
        return self._parts[folder]

    def _folders_around(self, file: str) -> list[str]:
        """Those of the parts, the outermost first."""
        folder, root = os.path.dirname(file), self.top.folder
        if self._is_one or not is_inside(folder, root):
            return [root]
        if folder not in self._folders:
            below = [each for each in ancestors(folder) if not is_inside(root, each)]
            with_settings = [each for each in reversed(below) if os.path.lexists(os.path.join(each, SETTINGS_FILE))]
            self._folders[folder] = [root, *with_settings]
        return self._folders[folder]


def _with_real_folder(config: str) -> str:
    path = os.path.join(config, SETTINGS_FILE) if os.path.isdir(config) else config
    return os.path.join(real_path(os.path.dirname(path)), os.path.basename(path))
