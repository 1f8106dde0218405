"""Which accesses to one pointer can be reached with no more locks than a run has shown."""

from collections.abc import Sequence
from typing import NamedTuple

from sptrlint.checks.outcome import Use
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait
from sptrlint.simulation.world import World

_FURTHEST_CALLER = 2
_HAS_OBJECT_TO_ITSELF = Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.MOVE | Trait.COPY


class Sighting(NamedTuple):
    use: Use
    entry: Function  # where the run began


def exposed_uses(world: World, sightings: Sequence[Sighting]) -> set[Use]:
    protected = {use.location for use, _ in sightings if use.callers and (use.locks or use.is_private)}
    guards = {key for use, _ in sightings if use.locks_here for key, _ in use.locks}

    def is_exposed(use: Use, entry: Function) -> bool:
        is_alone = use.location not in protected
        if use.locks:
            writes_as_reader = use.is_write and all(shared for _, shared in use.locks)
            is_known = use.locks_here and all(key for key, _ in use.locks)
            return is_known and (writes_as_reader or (is_alone and _is_open(world, entry, _FURTHEST_CALLER)))
        if use.on_thread:
            return True
        # What takes the guard itself elsewhere does not count on its callers for it.
        is_careful = not use.callers and not guards.isdisjoint(use.takes)
        if use.is_write and is_alone and is_careful and not entry.traits & _HAS_OBJECT_TO_ITSELF:
            return True
        # A helper that some callers protect counts only when a public caller is seen not to.
        is_seen_bare = bool(use.callers) and bool(entry.traits & Trait.PUBLIC)
        return (is_alone or is_seen_bare) and _is_open(world, entry, _FURTHEST_CALLER)

    return {use for use, entry in sightings if not use.is_private and is_exposed(use, entry)}


def _is_open(world: World, function: Function, depth: int) -> bool:
    """Whether anyone may call it, with no sign that they hold a lock or have the object to themselves."""
    if function.traits & (_HAS_OBJECT_TO_ITSELF | Trait.LAMBDA):
        return False
    callers = [caller for caller in world.callers(function) if caller is not function and caller.name != "main"]
    if not callers:
        return not function.traits & Trait.METHOD or bool(function.traits & (Trait.PUBLIC | Trait.VIRTUAL))
    lockless = [caller for caller in callers if not caller.summary.synchronizes]
    if 2 * len(lockless) < len(callers):
        return False
    return depth == 0 or any(_is_open(world, caller, depth - 1) for caller in lockless)
