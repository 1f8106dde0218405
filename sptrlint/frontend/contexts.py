"""Decides which units may share the lowering of a header: those in which it says the same."""

import os
from collections import defaultdict
from hashlib import sha256
from typing import NamedTuple

from sptrlint.frontend.include_order import IncludeOrder
from sptrlint.frontend.outlines import library_outline
from sptrlint.frontend.parsing import Parsed
from sptrlint.frontend.recovery import Mending
from sptrlint.project.units import Unit

Facts = dict[tuple[str, int, bytes], bytes | None]
"""What a macro meant in a stretch of a header, and which file each of its `#include` lines found."""

_variants: defaultdict[str, list[Facts]] = defaultdict(list)


class Context(NamedTuple):
    name: str  # within this process
    family: str  # what units must have in common before their facts count
    facts: Facts
    meaning: str  # as in Lowered
    repairs: dict[str, str]  # for each file that any repair or error bears on, a digest of them


def context_for(unit: Unit, parsed: Parsed) -> Context:
    """A unit joins the first context of this process with which it disagrees on no header."""
    if (order := parsed.order) is None:
        return Context(repr(unit), repr(unit), {}, "", {})
    steering = order.file if _steers_headers(order) else ""
    family = repr((parsed.invocation.language, parsed.invocation.forced, steering))
    repairs = _repairs(parsed.mending, order) if parsed.mending else {}
    if unit.options:  # the source differs from its first configuration, and that alone should cost no header
        repairs[order.file] = repr(unit.options)
    facts = _facts(order, [path for path in order.own_files if not unit.options or path != order.file])
    variants = _variants[family]
    agreeing = (number for number, known in enumerate(variants) if agree(known, facts))
    number = next(agreeing, len(variants))
    if number == len(variants):
        variants.append({})
    variants[number] |= facts
    defined = sorted((key, value) for key, value in facts.items() if value is not None and key[0] != order.file)
    meaning = "" if steering else _digest((family, sorted(order.own_files), defined))
    return Context(f"{number} {family}", family, facts, meaning, repairs)


def agree(known: Facts, facts: Facts) -> bool:
    return all(known.get(key, meaning) == meaning for key, meaning in facts.items())


def _facts(order: IncludeOrder, files: list[str]) -> Facts:
    facts: Facts = {}
    for path in files:
        for number, (stretch, view) in enumerate(zip(order.outline(path), order.views[path], strict=True)):
            facts.update(((path, number, name), None) for name in stretch.tested)
            facts.update(((path, number, name), meaning) for name, meaning in view.project_macros)
        facts.update(
            ((path, each.offset, b""), os.fsencode(each.target or "")) for each in order.trace.includes.get(path, ())
        )
    return facts


def _repairs(mending: Mending, order: IncludeOrder) -> dict[str, str]:
    bearing: defaultdict[str | None, list[str]] = defaultdict(list)
    with_unknowns = []
    for path in sorted(order.own_files):
        declarations = mending.declarations_for(path, order.text(path))
        with_unknowns += [path] if declarations else []
        if facts := [*mending.changes_to(path, order.text(path)), *declarations]:
            digest = _digest((path, facts))
            for includer in order.trace.leading_to([path]):
                bearing[includer].append(digest)
    for path in filter(order.trace.leading_to(with_unknowns).__contains__, order.own_files):
        bearing[path] += mending.misread_members(order.text(path))
    return {path: _digest(bearing[path]) for path in order.own_files if path in bearing}


def _steers_headers(order: IncludeOrder) -> bool:
    """Whether the unit sets a macro that a library's header could notice."""
    macros = {name for stretch in order.outline(order.file)[:-1] for name in stretch.macros}
    library = (path for path in order.views if not order.is_own(path))
    return bool(macros) and any(not macros.isdisjoint(library_outline(path)[0]) for path in library)


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()
