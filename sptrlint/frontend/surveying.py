"""Preprocesses many units in one pass, to see which headers they share."""

import contextlib
import os
from collections.abc import Sequence

from msgspec import structs

from sptrlint.errors import InputError
from sptrlint.frontend.buffers import Buffers, FileTest
from sptrlint.frontend.include_order import IncludeOrder, directives_for
from sptrlint.frontend.invocation import Invocation, invocation_of
from sptrlint.frontend.layers import Chain, Demand, Header, Layer, plan_chains
from sptrlint.frontend.preprocessing import preprocess
from sptrlint.frontend.recovery.implied import implied_headers
from sptrlint.frontend.traces import Trace
from sptrlint.project.scope import is_inside
from sptrlint.project.units import Folder, Unit

_PARSES_WITH_A_MISSING_HEADER = 3


def survey(units: Sequence[Unit], is_project_file: FileTest) -> tuple[list[Chain], Trace]:
    """A chain for each of `units`, whose flags differ only in folders, forced includes and guessed macros.

    It is only a plan: a header is read once for all, and may have meant something else to a later unit.
    """
    invocations = list(map(invocation_of, units))
    folders = tuple(dict.fromkeys(folder for each in invocations for folder in each.folders))
    arguments = Invocation(invocations[0].language, folders).arguments()
    buffers = Buffers(units[0].root, is_project_file)
    for unit in units:
        with contextlib.suppress(InputError):
            buffers.add(unit)
    text = b"".join(map(directives_of, (unit.file for unit in units), invocations))
    if (trace := preprocess(text, arguments, buffers)) is None:
        return [() for _ in units], Trace()
    buffers.decode(trace.includes)
    flawed = trace.leading_to([None])
    implied = [
        implied_headers(map(buffers.text, filter(buffers.is_own, trace.closure([unit.file]))), unit.standard)
        if unit.file in flawed
        else []
        for unit in units
    ]
    trace = with_headers(trace, sorted({name for names in implied for name in names}), arguments, buffers)
    unfit = trace.leading_to([None, *buffers.patched, *(unit.file for unit in units)])
    demands = []
    for unit, invocation, names in zip(units, invocations, implied, strict=True):
        order = IncludeOrder(unit.file, invocation, trace, buffers, implied=headers_named(names, trace))
        headers = [*order.library, *(each for each in order.project_headers() if each.path not in unfit)]
        demands.append(Demand(headers, order.needs, _PARSES_WITH_A_MISSING_HEADER if unit.file in flawed else 1))
    plans = plan_chains(demands, trace, filter(buffers.is_own, trace.includes))
    layers = {headers: layer_of(headers, folders, trace, buffers) for headers in {each for p in plans for each in p}}
    return [tuple(layers[headers] for headers in plan) for plan in plans], trace


def directives_of(file: str, invocation: Invocation) -> bytes:
    """What has a unit preprocessed among others."""
    macros = invocation.guessed_macros
    includes = os.fsencode("".join(f'#include "{path}"\n' for path in (*invocation.forced, file)))
    defines = b"".join(b"#define %b %b\n" % macro for macro in macros.items())
    return defines + includes + b"".join(b"#undef %b\n" % name for name in macros)


def with_headers(
    trace: Trace, names: Sequence[str], arguments: Sequence[str], buffers: Buffers, below: Trace | None = None
) -> Trace:
    """Extends the trace to these standard headers."""
    known = {each.written: each.target for found in trace.includes.values() for each in found if each.target}
    wanted = [f"<{name}>" for name in names]
    trace = structs.replace(trace, roots={each: known[each] for each in wanted if each in known} | trace.roots)
    unseen = directives_for(Header("", each) for each in wanted if each not in trace.roots)
    more = preprocess(unseen, arguments, buffers, below) if unseen else None
    return trace | more if more else trace


def headers_named(names: Sequence[str], trace: Trace) -> list[Header]:
    return [Header(path, f"<{name}>") for name in names if (path := trace.roots.get(f"<{name}>"))]


def layer_of(headers: Sequence[Header], folders: Sequence[Folder], trace: Trace, buffers: Buffers) -> Layer:
    """With only the folders that it needs, so that it can serve other units and other projects."""
    files = trace.closure(header.path for header in headers)
    places = set(map(os.path.dirname, files))
    needed = tuple(each for each in folders if any(is_inside(place, os.path.realpath(each[1])) for place in places))
    redirects = tuple(sorted(buffers.redirects[path] for path in files if path in buffers.redirects))
    return Layer(tuple(headers), needed, redirects)
