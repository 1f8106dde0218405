"""A lock that guards a pointer in one place says that threads share it. Finds the places that go without."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence

from sptrlint.checks.outcome import Outcome, Suspect, Use
from sptrlint.checks.races.schedule import race
from sptrlint.findings import Level, Location, Related
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Trait, locate
from sptrlint.simulation.world import World

_FURTHEST_CALLER = 2


def judge(world: World, outcomes: Sequence[Outcome]) -> Iterator[Suspect]:
    by_pointer: defaultdict[str, list[tuple[Use, tuple[str, str]]]] = defaultdict(list)
    for outcome in outcomes:
        for use in outcome.uses:
            by_pointer[use.key].append((use, outcome.entry))
    for key, seen in by_pointer.items():
        guarded = sorted({use for use, _ in seen if use.locks_here and not use.is_private}, key=_order)
        if not guarded:
            continue
        # A wait orders an access after the program's own threads, but not after whoever calls an accessor.
        has_accessor = any(use.is_accessor and not use.on_thread for use in guarded)
        exposed = [use for use in _exposed(world, seen) if not use.follows_wait or (has_accessor and use.is_write)]
        pairs = [(use, other) for use in exposed for other in guarded if _conflict(use, other)]
        if pairs and _is_a_rule(guarded, [use for use, _ in pairs]):
            blamed, other = min(pairs, key=lambda pair: (not pair[0].is_write, not pair[1].is_write))
            others = dict.fromkeys(use.location for use, _ in pairs)
            related = [Related(place, "this access lacks the lock too") for place in others]
            if key in world.census.fields:
                record, field = world.census.fields[key]
                related.insert(0, Related(locate(record.file, field.at), f"`{field.name}` is declared here"))
            level: Level = "note" if all(_looks_deliberate(use, guarded) for use, _ in pairs) else "warning"
            how = _how(blamed, other)
            assumption = "both can run at once, as the lock suggests"
            yield from filter(
                None, [race(blamed, other, how=how, assumption=assumption, related=related, level=level, rank=2)]
            )


def _looks_deliberate(use: Use, guarded: Sequence[Use]) -> bool:
    if use.on_thread:
        return False
    # No lock would help a getter of the raw pointer, which is used after the getter has returned.
    if use.operation == "get" and use.is_accessor:
        return True
    # One call sets the pointer up and a later one uses it up, so the caller has to order them anyway.
    return use.operation == "assign" and {each.operation for each in guarded if each.is_write} == {"reset"}


def _how(blamed: Use, other: Use) -> str:
    if (other.key, False) in other.locks:
        return "plainly, while an atomic function in"
    if {key for key, _ in blamed.locks} & {key for key, _ in other.locks}:
        return "under a read lock, while"
    return "without the lock under which"


def _order(use: Use) -> tuple[Location, int, str, bool, tuple[Location, ...], tuple[tuple[str, bool], ...]]:
    return use.location, len(use.callers), use.operation, use.on_thread, use.callers, use.locks


def _conflict(use: Use, guarded: Use) -> bool:
    if not use.is_write and not guarded.is_write:
        return False
    if use.location == guarded.location and not any(shared for _, shared in use.locks):
        return False
    if use.locks and not all(key for key, _ in guarded.locks):
        return False
    theirs = dict(guarded.locks)
    common = [shared and theirs[key] for key, shared in use.locks if key in theirs]
    return not use.locks or (all(common) and (bool(common) or (guarded.is_write and not guarded.callers)))


def _exposed(world: World, seen: Sequence[tuple[Use, tuple[str, str]]]) -> list[Use]:
    """The accesses that some caller can reach with no lock but those shown."""
    protected = {use.location for use, _ in seen if use.callers and (use.locks or use.is_private)}
    atomic_in = {use.function for use, _ in seen if (use.key, False) in use.locks}
    exposed = set()
    for use, (usr, file) in seen:
        entry = world.program.function(usr, file)
        if use.is_private or entry is None:
            continue
        if use.locks:
            is_all_it_holds = use.location not in protected and _is_open(world, entry, _FURTHEST_CALLER)
            writes_as_reader = use.is_write and all(shared for _, shared in use.locks)
            if use.locks_here and all(key for key, _ in use.locks) and (writes_as_reader or is_all_it_holds):
                exposed.add(use)
        elif (
            use.on_thread
            or (use.is_write and use.function in atomic_in)
            or (_may_stand_alone(use, entry, protected) and _is_open(world, entry, _FURTHEST_CALLER))
        ):
            exposed.add(use)
    return sorted(exposed, key=_order)


def _may_stand_alone(use: Use, entry: Function, protected: Collection[Location]) -> bool:
    """A helper that some callers protect counts only when a public caller is seen not to."""
    return use.location not in protected or (bool(use.callers) and bool(entry.traits & Trait.PUBLIC))


def _is_open(world: World, function: Function, depth: int) -> bool:
    """Whether anyone may call it, with no sign that they hold a lock or have the object to themselves."""
    if function.traits & (Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.LAMBDA | Trait.MOVE | Trait.COPY):
        return False
    callers = [caller for caller in world.callers(function) if caller is not function]
    if not callers:
        return not function.traits & Trait.METHOD or bool(function.traits & (Trait.PUBLIC | Trait.VIRTUAL))
    lockless = [caller for caller in callers if not caller.summary.synchronizes]
    if 2 * len(lockless) < len(callers):
        return False
    return depth == 0 or any(_is_open(world, caller, depth - 1) for caller in lockless)


def _is_a_rule(guarded: Sequence[Use], exposed: Sequence[Use]) -> bool:
    """A lock may be held for the sake of other members. It is the pointer's if it guards most uses, and a write or
    a function that does nothing but fetch the pointer.
    """
    keepers = {use.function for use in guarded}
    breakers = {use.function for use in exposed} - keepers
    if any(use.is_write for use in guarded):
        return len(breakers) <= len(keepers) + 1
    is_its_purpose = any(use.is_accessor or (use.key, False) in use.locks for use in guarded)
    return is_its_purpose and len(breakers) <= len(keepers)
