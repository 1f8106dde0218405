"""Turns two accesses that nothing keeps apart into a finding, if some interleaving of them breaks the model."""

from collections.abc import Sequence

from sptrlint.checks.outcome import Suspect, Use
from sptrlint.checks.witness import distinct
from sptrlint.findings import Edge, Finding, Level, Node, Related, Step, Witness
from sptrlint.rulebook import LEVELS
from sptrlint.simulation.interleaving import breaking_schedule

_VERBS = {"copy": "copies", "read": "reads", "get": "reads", "lock": "locks", "assign": "assigns", "reset": "resets"}
_DONE = {"copy": "copied", "read": "read", "get": "read", "lock": "locked", "assign": "assigned", "reset": "reset"}


def race(
    blamed: Use,
    other: Use,
    *,
    how: str,
    assumption: str,
    level: Level = "warning",
    related: Sequence[Related] = (),
    rank: int = 0,
) -> Suspect | None:
    moves = breaking_schedule(blamed.operation, other.operation)
    if moves is None:
        return None
    name, uses = f"`{blamed.name}`", (blamed, other)
    steps = tuple(
        Step(
            uses[move.thread].location,
            move.text.replace("{name}", name),
            "old",
            move.before,
            move.after,
            move.failure,
            f"thread {move.thread + 1}",
        )
        for move in moves
    )
    replaced = next((index for index, move in enumerate(moves) if move.text.startswith("stores")), None)
    freed = next((index for index, move in enumerate(moves) if move.after == 0), None)
    witness = Witness(
        f"{blamed.function}() and {other.function}() on two threads",
        steps,
        (Node("pointer", blamed.name, "variable"), Node("old", f"old {blamed.pointee}", "object", 0, freed)),
        (Edge("pointer", "old", "", "strong", 0, replaced),),
        tuple(filter(None, [assumption])),
    )
    places = [
        Related(other.location, f"another thread {_VERBS[other.operation]} it here"),
        *related,
        *(Related(caller, "called from here") for use in uses for caller in use.callers[:2]),
    ]
    finding = Finding(
        "unsynchronized-write",
        level,
        f"{name} is {_DONE[blamed.operation]} {how} another thread {_VERBS[other.operation]} it",
        blamed.location,
        blamed.function,
        "hold one mutex at every access, or make it a std::atomic<std::shared_ptr>",
        witness,
        distinct(places, blamed.location),
    )
    return Suspect(finding, f"race {blamed.key or blamed.location}", (LEVELS.index(level), rank, len(blamed.callers)))
