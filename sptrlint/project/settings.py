"""sptrlint.toml."""

import os
import tomllib
from collections.abc import Collection, Iterable
from typing import Any, Literal, get_args

import msgspec
from msgspec import Struct, structs

from sptrlint.errors import InputError
from sptrlint.findings import Level
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.msvc import native_path
from sptrlint.project.patterns import check_patterns
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import read_source

SETTINGS_FILE = "sptrlint.toml"
Unlisted = Literal["auto", "check", "skip"]


class Settings(Struct, frozen=True, rename="kebab"):
    """Patterns are those of .gitignore. They and all other paths are relative to the file that gives them."""

    extend: str | None = None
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


class SettingsFile(Struct, frozen=True):
    path: str
    settings: Settings
    given: frozenset[str]  # the fields that it spells out

    @property
    def folder(self) -> str:
        return os.path.dirname(self.path)


def read_chain(path: str) -> list[SettingsFile]:
    """The file and those that it extends, itself last."""
    chain = [_read(path)]
    while (extended := chain[0].settings.extend) is not None:
        heir = chain[0].path
        base = real_path(os.path.join(chain[0].folder, os.path.expanduser(native_path(extended))))
        base = os.path.join(base, SETTINGS_FILE) if os.path.isdir(base) else base
        if any(real_path(each.path) == base for each in chain):
            raise InputError(f"{heir}: `extend` leads round in a circle, back to {base}")
        if not os.path.exists(base):
            raise InputError(f"{heir}: `extend` names {base}, which does not exist")
        chain.insert(0, _read(base))
    return chain


def inherit(base: Settings, heir: SettingsFile) -> Settings:
    """Lists and tables add up, and single values are replaced. As in Ruff, `select` starts the choice of rules anew."""
    own = heir.settings
    if own.select is not None:
        base = structs.replace(base, select=(), extend_select=(), ignore=())
    base = structs.replace(base, ignore=tuple(rule for rule in base.ignore if rule not in own.extend_select))
    return structs.replace(base, **{name: _added(getattr(base, name), getattr(own, name)) for name in heir.given})


def _added(base: object, own: object) -> object:
    match base, own:
        case tuple(), tuple():
            return (*base, *own)
        case dict(), dict():
            return base | own
        case Vocabulary(), Vocabulary():
            return joined_vocabulary([base, own])
    return own


def joined_vocabulary(vocabularies: Iterable[Vocabulary]) -> Vocabulary:
    by_kind = zip(*map(structs.astuple, vocabularies), strict=True)
    return Vocabulary(*(tuple(dict.fromkeys(name for names in lists for name in names)) for lists in by_kind))


def _read(path: str) -> SettingsFile:
    text = "\n".join(read_source(path).lines)
    try:
        table = tomllib.loads(text)
        settings = _convert(table)
        _check_rules(settings)
        check_patterns((*settings.exclude, *settings.include, *settings.per_path_ignores))
        if any("\0" in each for each in (settings.extend or "", settings.database or "", *settings.flags)):
            raise ValueError("a path or a flag holds a NUL character")
    except msgspec.ValidationError as error:
        raise InputError(f"{path}: {str(error).replace('$.', '').replace(' | null', '')}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: {error}") from error
    return SettingsFile(path, settings, frozenset(name.replace("-", "_") for name in table))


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
