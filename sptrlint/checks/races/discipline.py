"""A lock that guards a pointer in one place says that threads share it. Finds the places that go without."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import msgspec

from sptrlint.checks.outcome import Outcome, Suspect, Use
from sptrlint.checks.races.exposure import Sighting, exposed_uses
from sptrlint.checks.races.schedule import race
from sptrlint.findings import Level, Location, Related
from sptrlint.ir.nodes import locate
from sptrlint.simulation.world import World


def judge(world: World, outcomes: Sequence[Outcome]) -> Iterator[Suspect]:
    by_pointer: defaultdict[tuple[str, str], list[Sighting]] = defaultdict(list)
    for outcome in outcomes:
        entry = world.program.function(*outcome.entry)
        for use in outcome.uses:
            if entry is not None:
                by_pointer[use.key, _home_of(world, use)].append(Sighting(use, entry))
    for sightings in by_pointer.values():
        yield from filter(None, _judge_pointer(world, sightings))


def _home_of(world: World, use: Use) -> str:
    """Two programs in one repository may each have a class, or a global, of the same name."""
    file = use.location.file
    if use.key in world.census.fields:
        record = world.program.record(use.key.rpartition("::")[0], file)
        return record.file if record else ""
    return file if file in world.main_files and len(world.main_files) > 1 else ""


def _judge_pointer(world: World, sightings: Sequence[Sighting]) -> Iterator[Suspect | None]:
    guarded = sorted({use for use, _ in sightings if use.locks_here and not use.is_private}, key=_order)
    if not guarded:
        return
    # A wait orders an access after the program's own threads, but not after whoever calls an accessor.
    has_accessor = any(use.is_accessor and not use.on_thread for use in guarded)
    exposed = sorted(exposed_uses(world, sightings), key=_order)
    exposed = [use for use in exposed if not use.follows_wait or (has_accessor and use.is_write)]
    pairs = [(use, other) for use in exposed for other in guarded if _conflict(use, other)]
    # Under the lock, the one may first have set a flag that tells the other to keep away.
    parted = {(use.location, other.location) for use, other in pairs if set(use.flags_set) & set(other.flags_tested)}
    pairs = [(use, other) for use, other in pairs if (use.location, other.location) not in parted]
    breaking = [pair for pair in pairs if all(each.operation != "test" for each in pair)]
    if not breaking or not _is_a_rule(guarded, {use.function for use, _ in breaking}):
        return
    unlocked = [use for use, _ in sightings if not use.locks]
    if all(_is_incidental(use, unlocked) for use in guarded):
        return
    deliberate = {use.function for use, _ in breaking if _looks_deliberate(use, guarded)}
    breaking.sort(key=lambda pair: (not pair[0].is_write, not pair[1].is_write))
    for order, (blamed, other) in enumerate(breaking):
        level: Level = "note" if blamed.function in deliberate else "warning"
        related = []
        if blamed.key in world.census.fields:
            record, field = world.census.fields[blamed.key]
            related = [Related(locate(record.file, field.at), f"`{field.name}` is declared here")]
        how, assumption = _how(blamed, other), "both can run at once, as the guard suggests"
        yield race(blamed, other, how=how, assumption=assumption, related=related, level=level, rank=2 + order)


def _order(use: Use) -> tuple[Location, int, bytes]:
    return use.location, len(use.callers), msgspec.msgpack.encode(use)


def _conflict(use: Use, guarded: Use) -> bool:
    # One holder's lock says nothing about the other objects of a class.
    if not (use.is_write or guarded.is_write) or use.holder != guarded.holder:
        return False
    if not use.locks:
        return use.location != guarded.location
    theirs = dict(guarded.locks)
    if not all(theirs):
        return False
    both_only_read = [shared and theirs[key] for key, shared in use.locks if key in theirs]
    return all(both_only_read) if both_only_read else guarded.is_write and not guarded.callers


def _is_a_rule(guarded: Sequence[Use], breakers: set[str]) -> bool:
    """A lock may be held for the sake of other members. This one has to cover most of the pointer's users."""
    keepers = {use.function for use in guarded}
    if any(use.is_write for use in guarded):
        return len(breakers - keepers) <= len(keepers) + 1
    is_its_purpose = any(use.is_accessor or use.is_sole_purpose or use.is_atomic for use in guarded)
    return is_its_purpose and len(breakers - keepers) <= len(keepers)


def _is_incidental(guarded: Use, unlocked: Sequence[Use]) -> bool:
    """A function that uses the pointer, and only then takes a lock that covers more, takes it for the rest."""
    return not guarded.is_sole_purpose and any(
        use.function == guarded.function and use.operation != "test" and use.location < guarded.location
        for use in unlocked
    )


def _looks_deliberate(use: Use, guarded: Sequence[Use]) -> bool:
    beside = [each for each in guarded if each.function == use.function]
    # It reads under the lock on one branch and without on another, so it has asked which thread it is on.
    if beside and not use.takes and not any(each.is_write for each in (use, *beside)):
        return True
    if use.on_thread or beside:
        return False
    # No lock would help a getter of the raw pointer, which is used after the getter has returned.
    if use.operation == "get" and use.is_accessor:
        return True
    # One call sets the pointer up and a later one uses it up, so the caller has to order them anyway.
    is_used_up = {each.operation for each in guarded if each.is_write} == {"reset"}
    has_getter = any(each.is_accessor and not each.is_write and not each.callers for each in guarded)
    return use.operation == "assign" and is_used_up and not has_getter


def _how(blamed: Use, other: Use) -> str:
    if other.is_atomic:
        return "plainly, while an atomic function in"
    if {key for key, _ in blamed.locks} & {key for key, _ in other.locks}:
        return "under a read lock, while"
    return "without the lock under which"
