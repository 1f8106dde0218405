"""The second configuration: with no database, the code that a build option turns on is read too.

An option is a macro that an `#if` asks for, that nothing in sight defines and that names no platform. Its branch is
read if it touches ownership:

    #if defined(GFX_VULKAN) || defined(GFX_METAL)
        pipeline_.reset();
    #endif

All options go on together. So of several alternatives only the first is read, and options that exclude each other can
cost each other's code.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache

from msgspec import Struct, structs

from sptrlint.project.includes import IncludeGraph
from sptrlint.project.switches import defined_in, optional_branches
from sptrlint.project.tree import stem_of
from sptrlint.project.units import Unit


class OptionalCode(Struct, frozen=True):
    units: tuple[Unit, ...] = ()  # each in place of the first configuration's unit for its file
    lines: dict[str, tuple[range, ...]] = {}  # what only these units read

    def holds(self, file: str, line: int) -> bool:
        return any(line in lines for lines in self.lines.get(file, ()))


def find_optional_code(graph: IncludeGraph, units: Sequence[Unit], files: Iterable[str]) -> OptionalCode:
    """That of `files`, each read through the one of `units` that is most its own."""
    closure = cache(lambda unit: graph.closure([unit.file]))
    defined = cache(lambda file: defined_in(graph.text(file)))
    by_stem = defaultdict(list)
    for unit in units:
        by_stem[stem_of(unit.file)].append(unit)
    options: defaultdict[Unit, set[str]] = defaultdict(set)
    lines: defaultdict[str, tuple[range, ...]] = defaultdict(tuple)
    for file in files:
        if not (branches := optional_branches(graph.text(file))):
            continue
        namesakes = sorted(by_stem[stem_of(file)], key=lambda unit: unit.file != file)
        if (host := next((unit for unit in (*namesakes, *units) if file in closure(unit)), None)) is None:
            continue
        given = {flag[2:].partition("=")[0]: flag[1] for flag in (*host.guessed_flags, *host.flags) if _is_macro(flag)}
        known = given.keys() | frozenset[str]().union(*map(defined, closure(host)))
        for branch in branches:
            if (wanted := set(branch.macros) - known) and "U" not in map(given.get, branch.macros):
                options[host] |= wanted
                lines[file] += (branch.lines,)
    reconfigured = (structs.replace(unit, options=tuple(sorted(options[unit]))) for unit in units if unit in options)
    return OptionalCode(tuple(reconfigured), dict(lines))


def _is_macro(flag: str) -> bool:
    return flag.startswith(("-D", "-U"))
