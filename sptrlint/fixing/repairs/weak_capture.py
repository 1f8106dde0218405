"""A lambda captures a weak pointer in place of the strong one, locks it first, and returns if the object has gone."""

from itertools import pairwise
from typing import NamedTuple

from sptrlint.findings import Fix
from sptrlint.fixing.repairs.grammar import (
    Lambda,
    early_return,
    function_around,
    lambdas_in,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code

_OWN_SHARE = (["shared_from_this", "(", ")"], ["this", "->", "shared_from_this", "(", ")"])


class _Capture(NamedTuple):
    name: str
    written: range  # empty where `[=]` takes it
    value: str


def repair(scene: Scene) -> Fix | None:
    witness = scene.finding.witness
    closures = {node.id for node in witness.nodes if node.kind == "closure"}
    on_cycle = {edge.label for edge in witness.edges if edge.on_cycle and edge.source in closures}
    for code, statement in scene.statements():
        for found in lambdas_in(code, statement):
            if capture := _strong_capture(code, found, on_cycle):
                return _weakened(code, statement, found, capture, scene.standard)
    return None


def _strong_capture(code: Code, found: Lambda, on_cycle: set[str]) -> _Capture | None:
    listing = code.inside(found.captures)
    commas = [found.captures, *(at for at in code.top_level(listing) if code[at] == ","), listing.stop]
    for start, stop in pairwise(commas):
        name, *rest = code.words(range(start + 1, stop)) or [""]
        if name != "this" and (name in on_cycle or (not on_cycle and rest[1:] in _OWN_SHARE)):
            return _Capture(name, range(start + 1, stop), code.text(range(start + 3, stop)) if rest else name)
    taken = sorted(on_cycle.intersection(code.words(code.inside(found.body))))
    return _Capture(taken[0], range(0), taken[0]) if taken and code[listing.start] == "=" else None


def _weakened(code: Code, statement: range, found: Lambda, capture: _Capture, standard: int) -> Fix | None:
    leave = early_return(code, found.body)
    if leave is None:
        return None
    around = function_around(code, found.captures)
    weak = code.unused_name(f"weak_{capture.name.strip('_')}", statement if around is None else code.inside(around))
    edits = []
    if standard >= 17:
        is_own = capture.value in ("shared_from_this()", "this->shared_from_this()")
        value = capture.value.replace("shared_", "weak_") if is_own else f"std::weak_ptr({capture.value})"
        written = f"{weak} = {value}"
    elif around is not None and code[statement.start] not in ("if", "else", "for", "while"):
        pointee = f"typename std::decay<decltype({capture.value})>::type::element_type"
        edits.append(
            code.before(
                statement.start,
                f"std::weak_ptr<{pointee}> {weak} = {capture.value};{code.break_before(statement.start)}",
            )
        )
        written = weak
    else:
        return None
    if capture.written:
        edits.append(code.replace(capture.written, written))
    elif written != weak:
        edits.append(code.before(code.partner(found.captures), f", {written}"))
    gap = code.break_before(found.body + 1)
    edits.append(code.after(found.body, f"{gap}auto {capture.name} = {weak}.lock();{gap}if (!{capture.name}) {leave}"))
    return code.fix(f"Capture a weak_ptr in place of `{capture.name}`, and lock it", *edits)
