"""Decides which units may share the lowering of their headers: those in which the headers say the same."""

from collections import defaultdict
from collections.abc import Callable
from hashlib import sha256
from typing import NamedTuple

from sptrlint.frontend.include_order import IncludeGraph, views
from sptrlint.frontend.outlines import IdleMacros, library_outline, outline
from sptrlint.frontend.parsing import Parsed, arguments_of
from sptrlint.project.units import Unit

_Facts = dict[tuple[str, int, bytes], bytes | None]
"""What a macro meant in a stretch of a header."""

_variants: defaultdict[str, list[_Facts]] = defaultdict(list)


class Context(NamedTuple):
    name: str  # within this process
    meaning: str  # as in Lowered


def context_for(
    unit: Unit, parsed: Parsed, includes: IncludeGraph, is_project_file: Callable[[str], bool], idle: IdleMacros
) -> Context:
    """A unit joins the first context of this process with which it disagrees on no header."""
    steering = unit.file if _steers_headers(unit.file, parsed.files, is_project_file) else ""
    family = repr((arguments_of(unit), parsed.repairs, steering))
    facts = _facts(unit, includes, is_project_file, idle)
    variants = _variants[family]
    agreeing = (number for number, known in enumerate(variants) if _agree(known, facts))
    number = next(agreeing, len(variants))
    if number == len(variants):
        variants.append({})
    variants[number] |= facts
    defined = sorted((key, meaning) for key, meaning in facts.items() if meaning is not None)
    headers = sorted(path for path in parsed.files if is_project_file(path))
    digest = sha256(ascii((family, headers, [each for each in defined if each[0][0] != unit.file])).encode())
    return Context(f"{number} {family}", "" if steering or parsed.errors else digest.hexdigest())


def _agree(known: _Facts, facts: _Facts) -> bool:
    return all(known.get(key, meaning) == meaning for key, meaning in facts.items())


def _facts(unit: Unit, includes: IncludeGraph, is_project_file: Callable[[str], bool], idle: IdleMacros) -> _Facts:
    own = {
        path: [each for each in found if each.target and is_project_file(each.target)]
        for path, found in includes.items()
    }
    facts: _Facts = {}
    for path, seen in views(own, unit, is_project_file, idle).items():
        for number, (stretch, view) in enumerate(zip(outline(path), seen, strict=True)):
            facts.update(((path, number, name), None) for name in stretch.tested)
            facts.update(((path, number, name), meaning) for name, meaning in view.project_macros)
    return facts


def _steers_headers(unit: str, files: tuple[str, ...], is_project_file: Callable[[str], bool]) -> bool:
    """Whether the unit sets a macro that one of its headers could notice."""
    macros = {name for stretch in outline(unit)[:-1] for name in stretch.macros}
    own = (path for path in files if path != unit and is_project_file(path))
    return bool(macros) and (
        any(stretch.names & macros for path in own for stretch in outline(path))
        or any(library_outline(path)[0] & macros for path in files if path != unit)
    )
