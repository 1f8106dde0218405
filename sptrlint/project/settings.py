"""sptrlint.toml."""

import os
import tomllib
from collections.abc import Collection, Iterable
from typing import Any, Literal, get_args

import msgspec
from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.findings import Level
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.patterns import check_patterns, matches
from sptrlint.project.sources import read_source

SETTINGS_FILE = "sptrlint.toml"
Unlisted = Literal["auto", "check", "skip"]


class Settings(Struct, frozen=True, rename="kebab"):
    """Patterns are those of .gitignore. They and all other paths are relative to the project's root."""

    select: tuple[str, ...] | None = None  # None for the rules that are on by default
    extend_select: tuple[str, ...] = ()
    ignore: tuple[str, ...] = ()
    levels: dict[str, Level] = {}
    fail_on: Level | None = None
    exclude: tuple[str, ...] = ()
    include: tuple[str, ...] = ()  # checked although they look vendored or are ignored by git
    force_exclude: bool = False  # `exclude` holds even for files on the command line
    per_path_ignores: dict[str, tuple[str, ...]] = {}
    flags: tuple[str, ...] = ()
    database: str | None = None
    unlisted_sources: Unlisted = "auto"
    vocabulary: Vocabulary = Vocabulary()

    def ignored_at(self, relative_path: str) -> frozenset[str]:
        """The rules that `per-path-ignores` turns off for a file."""
        tables = self.per_path_ignores.items()
        return frozenset(rule for pattern, rules in tables if matches((pattern,), relative_path) for rule in rules)


def load_settings(root: str | os.PathLike[str]) -> Settings:
    """The settings in the folder `root`, or the defaults if it has none."""
    path = os.path.join(root, SETTINGS_FILE)
    if not os.path.lexists(path):
        return Settings()
    text = "\n".join(read_source(path).lines)
    try:
        settings = _convert(tomllib.loads(text))
        _check_rules(settings)
        check_patterns((*settings.exclude, *settings.include, *settings.per_path_ignores))
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {str(error).replace('$.', '').replace(' | null', '')}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
    return settings


def _convert(table: dict[str, Any]) -> Settings:
    _check_names("setting", table, Settings.__struct_encode_fields__)
    if isinstance(types := table.get("vocabulary"), dict):
        _check_names("vocabulary setting", types, [name.replace("_", "-") for name in Vocabulary.__struct_fields__])
        lists = msgspec.convert({key: _class_names(key, names) for key, names in types.items()}, dict[str, list[str]])
        table["vocabulary"] = {key.replace("-", "_"): names for key, names in lists.items()}
    if isinstance(levels := table.get("levels"), dict):
        _check_names("level", map(str, levels.values()), get_args(Level))
    if "fail-on" in table:
        _check_names("level", [str(table["fail-on"])], get_args(Level))
    if "unlisted-sources" in table:
        _check_names("unlisted-sources value", [str(table["unlisted-sources"])], get_args(Unlisted))
    return msgspec.convert(table, Settings)


def _class_names(key: str, names: object) -> list[str]:
    """`::base::Ref<T>` is how people write what the simulator knows as `base::Ref`."""
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise ValueError(f"vocabulary.{key} must be a list of names")
    return [name.partition("<")[0].strip().removeprefix("::") for name in names]


def _check_rules(settings: Settings) -> None:
    from sptrlint import rulebook

    per_path = [rule for rules in settings.per_path_ignores.values() for rule in rules]
    named = (*(settings.select or ()), *settings.extend_select, *settings.ignore, *settings.levels, *per_path)
    _check_names("rule", named, list(rulebook.RULES))


def _check_names(what: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            import difflib

            close = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f"did you mean '{close[0]}'?" if close else f"the choices are {', '.join(known)}"
            raise ValueError(f"unknown {what} '{name}'; {hint}")
