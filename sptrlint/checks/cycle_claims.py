"""What the two cycle rules say alike."""

from collections.abc import Iterator, Sequence

from sptrlint.evidence.claims import Claim, declaration_of, places_of
from sptrlint.findings import Related
from sptrlint.ir.types import Kind
from sptrlint.simulation.faults import Fault, Link
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.naming import type_name
from sptrlint.simulation.reachability import last_store
from sptrlint.simulation.trials import Run


def cycle_claim(rule: str, run: Run, fault: Fault, remedy: str, weakest: str) -> Claim:
    """It stands at the closing store, as the entry sees it. Cycles with one `weakest` link are one bug."""
    closing = fault.event
    calls = closing.callers()
    outermost = next(frame.function for frame in closing.frame.stack() if frame.depth <= 0)
    shape, consequence = _shape(fault.links)
    return Claim(
        rule,
        f"{shape}, so {consequence}",
        remedy,
        fault,
        location=calls[-1][0] if calls else closing.location,
        function=outermost.name,
        related=list(_related(run.m, fault.links)),
        latent_message=f"{shape}, until some code cuts the cycle",
        bug=weakest,
    )


def _shape(links: Sequence[Link]) -> tuple[str, str]:
    names = []
    for pointer, _ in links:
        holder = "a std::function" if pointer.root.type.kind == Kind.FUNCTION else type_name(pointer.root)
        names += [holder, "a closure"] if pointer.closure not in (None, pointer.root) else [holder]
    if len(names) == 1:
        return f"{names[0]} owns itself", "it is never freed"
    if len(names) % 2 == 0 and names[: len(names) // 2] == names[len(names) // 2 :]:
        shared = next((target for pointer, target in links if pointer.type.kind == Kind.SHARED), links[0][1])
        return f"two {type_name(shared)} objects own each other", "neither is ever freed"
    return f"{names[0]} owns {', which owns '.join([*names[1:], names[0]])}", "it is never freed"


def _related(m: Machine, links: Sequence[Link]) -> Iterator[Related]:
    for pointer, target in links:
        what = "the closure" if pointer.closure else f"the {type_name(target)}"
        yield from declaration_of(m, pointer.closure or pointer, f"{{name}} owns {what}")
        yield from places_of(last_store(pointer), f"{what} is stored here")[:1]
        if pointer.closure:
            yield from places_of(pointer.stored, f"the closure takes its share of the {type_name(target)} here")[:1]
    for pointer, _ in links:
        yield from places_of(last_store(pointer), "")[1:]
