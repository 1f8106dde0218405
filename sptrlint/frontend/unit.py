"""From one unit to its IR."""

import time
from collections.abc import Callable, Sequence

from clang import cindex

from sptrlint.frontend.contexts import context_for
from sptrlint.frontend.include_order import COMMAND_LINE, Include, IncludeGraph
from sptrlint.frontend.lean import real_path
from sptrlint.frontend.lowered import Lowered, LoweredHeaders, Reading
from sptrlint.frontend.lowering import lower_unit
from sptrlint.frontend.outlines import IdleMacros
from sptrlint.frontend.parsing import parse
from sptrlint.frontend.precompiled import Precompiled, parse_quickly
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.units import Unit


def read_unit(
    unit: Unit,
    is_project_file: Callable[[str], bool],
    vocabulary: Vocabulary,
    quick: tuple[Sequence[Precompiled], IdleMacros] | None = None,
    earlier: LoweredHeaders | None = None,
) -> Lowered:
    """With `quick`, tries the quick parser first. One process must serve one run only, since headers are memoized."""
    started = time.process_time()
    quickly = quick and parse_quickly(unit, *quick, is_project_file)
    parsed = quickly.parsed if quickly else parse(unit)
    parsed_at = time.process_time()
    includes = quickly.includes if quickly else _includes_of(parsed.tu)
    context = context_for(unit, parsed, includes, is_project_file, quick[1] if quick else {})
    files = lower_unit(
        parsed.tu,
        is_project_file=is_project_file,
        vocabulary=vocabulary,
        standard=unit.standard,
        context=context.name,
        as_on_disk=bool(quickly),
        known=earlier.files if earlier and earlier.meaning == context.meaning else (),
    )
    reading = Reading(parsed.files, parsed.errors, parsed.first_error, parsed.missing_headers)
    layers = quickly.layers if quickly else 0
    return Lowered(reading, files, context.meaning, layers, parsed_at - started, time.process_time() - parsed_at)


def _includes_of(tu: cindex.TranslationUnit) -> IncludeGraph:
    graph: IncludeGraph = {}
    for each in tu.get_includes():
        includer = real_path(each.source.name) if each.source else COMMAND_LINE
        graph.setdefault(includer, []).append(Include(each.location.offset, real_path(each.include.name), ""))
    return graph
