"""From one unit to its IR."""

import time

from sptrlint.frontend.buffers import FileTest
from sptrlint.frontend.contexts import context_for
from sptrlint.frontend.exchange import Board, Exchange
from sptrlint.frontend.footing import Layers
from sptrlint.frontend.lowered import Lowered, LoweredHeaders, Reading
from sptrlint.frontend.lowering import lower_unit
from sptrlint.frontend.parsing import parse
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.units import Unit


def read_unit(
    unit: Unit,
    is_project_file: FileTest,
    vocabulary: Vocabulary,
    layers: Layers | None = None,
    earlier: LoweredHeaders | None = None,
    board: Board | None = None,
) -> Lowered:
    """One process must serve one run only, since headers are memoized."""
    started = time.process_time()
    parsed = parse(unit, is_project_file, layers)
    parsed_at = time.process_time()
    context = context_for(unit, parsed)
    files = lower_unit(
        parsed.tu,
        is_project_file=is_project_file,
        vocabulary=vocabulary,
        standard=unit.standard,
        context=context.name,
        repairs=context.repairs,
        buffers=parsed.buffers,
        known=earlier.files if earlier and earlier.meaning == context.meaning else (),
        exchange=Exchange(board, context, unit.file) if board else None,
    )
    held = parsed.top.trace.includes if parsed.top else {}
    others = (parsed.files[0], *(path for path in parsed.files[1:] if path not in held))
    reading = Reading(others, parsed.errors, parsed.first_error, parsed.missing_headers, parsed.as_written)
    stack = parsed.top.stack if parsed.top else ()
    chain, layer_files = tuple(each.layer for each in stack), [each.files for each in stack if each.files]
    return Lowered(
        reading, files, context.meaning, chain, layer_files, parsed_at - started, time.process_time() - parsed_at
    )
