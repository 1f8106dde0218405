"""The settings and flags of one file, each with where it comes from."""

import json
import os
import shlex
from collections.abc import Iterator, Sequence

import msgspec

from sptrlint.project import Project
from sptrlint.project.dialects import dialect_flags
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.parts import Part
from sptrlint.project.settings import Settings, SettingsFile
from sptrlint.project.tree import Tree
from sptrlint.project.units import Unit
from sptrlint.report.terminal import padded, shown_path, width
from sptrlint.review.selection import rules_of

_Row = tuple[str, str]  # a value and its origin
_WIDEST_ALIGNED = 56


def describe(project: Project, file: str) -> Iterator[str]:
    part = project.parts.governing(file)
    chain = ", which extends ".join(shown_path(each.path) for each in reversed(part.chain))
    yield f"file: {shown_path(file)}"
    yield f"root: {project.root}"
    yield f"settings: {chain or 'the defaults'}"
    yield from _table(list(_settings(part)))
    if excluding := project.parts.excluding(file):
        yield f"excluded by: {shown_path(excluding.chain[-1].path)}"
    yield f"rules: {', '.join(sorted(rules_of(part.settings) - part.ignored_at(file)))}"
    if unit := _unit_for(project, file):
        yield "flags:" if unit.file == file else f"flags, of {shown_path(unit.file)}, through which it may be read:"
        yield from _table([(shlex.join(flags), origin) for flags, origin in _flags(project, unit) if flags])


def _table(rows: Sequence[_Row]) -> Iterator[str]:
    cells = min(_WIDEST_ALIGNED, max((width(value) for value, _ in rows), default=0))
    return (f"  {padded(value, cells)}  # {origin}" for value, origin in rows)


def _settings(part: Part) -> Iterator[_Row]:
    """A value comes from the last file that changed it, and a list from all that added to it."""
    for name, value in _flat(part.settings).items():
        givers = [each for each in part.chain if _gives(each, name, value)]
        origin = ", ".join(shown_path(each.path) for each in (givers if isinstance(value, tuple) else givers[-1:]))
        if name != "extend" and (origin or (value and "." not in name)):
            yield f"{name} = {json.dumps(value, ensure_ascii=False)}", origin or "the default"


def _gives(file: SettingsFile, name: str, value: object) -> bool:
    if name.partition(".")[0].replace("-", "_") not in file.given:
        return False
    own = _flat(file.settings).get(name)
    return bool(set(own) & set(value)) if isinstance(own, tuple) and isinstance(value, tuple) else own == value


def _flat(settings: Settings) -> dict[str, object]:
    flat: dict[str, object] = {}
    for name, value in msgspec.to_builtins(settings).items():
        if isinstance(value, dict):
            flat |= {
                f"{name}.{key.replace('_', '-') if name == 'vocabulary' else key}": each for key, each in value.items()
            }
        else:
            flat[name] = value
    return flat


def _unit_for(project: Project, file: str) -> Unit | None:
    """A header is read through the units that include it."""
    graph = IncludeGraph(Tree(project.scope), search_foreign=False)
    hosts = (unit for unit in project.units if file in graph.closure([unit.file]))
    return next((unit for unit in project.units if unit.file == file), None) or next(hosts, None)


def _flags(project: Project, unit: Unit) -> Iterator[tuple[Sequence[str], str]]:
    build = project.builds.of(project.parts.governing(unit.file))
    layers = {
        shown_path(origin) if os.path.isabs(origin) else origin: flags for origin, flags in build.user_flags.items()
    }
    if database := build.database:
        lender = None if unit.from_database else database.lender_for(unit.file)
        origin = shown_path(database.path) + (f", borrowed from {shown_path(lender)}" if lender else "")
        layers = {origin: database.flags_for(unit.file), **layers}
    standard = next(flag for flag in unit.flags if flag.startswith("-std="))
    givers = [origin for origin, flags in layers.items() if f"-std={flags.dialect}" == standard]
    yield [standard], givers[-1] if givers else "inferred"
    yield dialect_flags(unit.file), "the file's suffix"
    yield from ((flags.kept, origin) for origin, flags in layers.items())
    yield (*unit.guessed_flags, *(f"-D{name}=" for name in unit.empty_macros)), "inferred"
