"""Whether two accesses to one pointer can overlap.

The ground is the program's own locking, or a thread of the class's own: a write under `mutex_` says that other threads
use the pointer, however many of them forget the lock. It is refuted by a lock that all callers hold, by a wait or a
flag that orders the two, and by one thread running both. Which thread a client calls from is not known, so a getter
that is only ever called on the writer's thread is still reported.
"""

from collections.abc import Sequence
from typing import NamedTuple

from sptrlint.evidence.gate import Standing
from sptrlint.facts.index import Facts
from sptrlint.facts.sites import Site
from sptrlint.facts.thread_roots import Origin
from sptrlint.findings import Location
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.nodes import Trait, locate
from sptrlint.ir.types import Kind
from sptrlint.simulation import threads
from sptrlint.simulation.heap import Object, Storage
from sptrlint.simulation.history import Access, Lock
from sptrlint.simulation.premises import Ground, Guess
from sptrlint.simulation.trials import Run

Verdict = tuple[Standing, Ground | None]
_NOTHING: Verdict = Standing.BASELESS, None


class Use(NamedTuple):
    """An access, in a run of one function by itself."""

    access: Access
    run: Run

    @property
    def entry(self) -> Function:
        return self.run.trial.entry

    @property
    def own_locks(self) -> list[Lock]:
        """Those on a mutex that belongs with the pointer. What is done under a once-flag is set-up."""
        mutexes = (each for each in self.access.locks if each.mutex and each.mutex.type.kind != Kind.SIGNAL)
        return [each for each in mutexes if _belongs_with(each, self.access)]


def weigh_overlap(facts: Facts, bare: Use, other: Use, uses: Sequence[Use]) -> Verdict:
    """`bare` is the one that lacks the other's protection."""
    origins, theirs = _unprotected_origins(facts, bare), facts.threads.origins(other.entry)
    if not origins or _is_ordered(bare, other) or _is_ordered(other, bare):
        return Standing.REFUTED, None
    if ground := _locking(bare, other, uses):
        runners = {each.runner for each in (*origins, *theirs)}
        if theirs and len(runners) == 1 and runners != {"client"}:
            return Standing.REFUTED, None
        doubt = (
            _needs_more_than_lock(facts, bare, other)
            or _chooses_by_thread(bare, uses)
            or _callers_lock(facts, bare, other)
            or _lock_of_heir(facts, bare, other)
            or _in_the_same_loops(bare, origins, theirs)
        )
        return (Standing.LATENT, doubt) if doubt else (Standing.GROUNDED, ground)
    if bare.access.locks or _needs_more_than_lock(facts, bare, other):
        return _NOTHING
    verdict = _expects_change(bare, origins, other, theirs) or _own_thread(facts, bare, origins, other)
    return verdict or _own_thread(facts, other, theirs, bare) or _NOTHING


def _unprotected_origins(facts: Facts, bare: Use) -> list[Origin]:
    """A public function that only looks is no set-up, and has callers out of sight besides the project's tests."""
    entry, origins = bare.entry, facts.threads.origins(bare.entry)
    unprotected = [each for each in origins if not each.is_guarded and not each.is_set_up]
    is_offered = not bare.access.writes and facts.calls.is_open(entry) and not any(each.is_guarded for each in origins)
    return unprotected or [Origin("client", entry, Site(entry, entry.at), False, False)] * is_offered


def _belongs_with(lock: Lock, access: Access) -> bool:
    """They lie in one object, or in one and its private implementation, or both are globals of one file or class."""
    mutex, pointer = lock.mutex, access.pointer
    assert mutex is not None
    if mutex.root.storage == Storage.STATIC == pointer.root.storage:
        taker, user = (lock.taken_in or access.frame).function, access.frame.function
        return taker.file == user.file or (bool(taker.owner) and taker.owner == user.owner)
    return pointer.root in _with_holder(mutex, pointer) or mutex.root in _with_holder(pointer, None)


def _with_holder(part: Object, guarded: Object | None) -> tuple[Object, ...]:
    """Objects may share a mutex, but one that lies behind the very pointer cannot guard it."""
    via = part.root.via
    kinds = (Kind.UNIQUE, Kind.POINTER, Kind.REFERENCE, *([Kind.SHARED] if guarded else []))
    is_part = via is not None and via.key and via.type.kind in kinds and via is not guarded
    return (part.root, via.root) if via and is_part else (part.root,)


def _is_ordered(first: Use, second: Use) -> bool:
    """The one has waited, or starts its thread only afterwards, or has looked at a flag that the other sets."""
    access, m = first.access, first.run.m
    if any(access.thread.released.get((thread, "start"), -1) > access.number for thread in m.scheduler.threads):
        ours, theirs = ({each.kind for each in m.facts.threads.origins(use.entry)} for use in (first, second))
        return not access.locks and not (ours == {"thread"} and theirs == {"client"})
    awaited = {each for each in access.acquired - {(access.thread, "start")} if not isinstance(each, Object)}
    if access.locks:
        return False
    is_signalled = second.access.thread.released.get(threads.NOTIFICATION, -1) > second.access.number
    if awaited - {threads.ANY_SIGNAL} or (awaited and (is_signalled or not second.access.locks)):
        return True
    # A flag that the one takes back, and that the other sets without looking, can be set again at any time.
    rearmed = _flags_set(first) - second.access.flags_tested
    return not (_flags_set(second) - rearmed).isdisjoint(access.flags_tested)


def _flags_set(use: Use) -> set[str]:
    summaries = (frame.function.summary for frame in use.access.frame.stack())
    return {key for summary in summaries for key in summary.keys_for(Usage.FILLS | Usage.EMPTIES)}


def _locking(bare: Use, other: Use, uses: Sequence[Use]) -> Ground | None:
    writes = {each.access.operation for each in uses if each.access.writes and each.entry is other.entry}
    if bare.access.operation == "assign" and writes == {"reset"}:
        return None  # the one sets up what the other uses up, so callers have to order them anyway
    has_no_lock_to_write = all(each.shared for each in bare.access.locks)
    for lock in (each for each in other.own_locks if not _is_incidental(each, other.access)):
        if lock.covers <= {other.access.pointer.key} and (other.access.writes or has_no_lock_to_write):
            return Ground("this lock is taken for that pointer alone", _place_of(lock, other))
        for write in (each for each in (other, *(uses if has_no_lock_to_write else ())) if each.access.writes):
            same = [each for each in write.own_locks if _name_of(each) == _name_of(lock) and not each.shared]
            if same and not _is_taken_for_the_rest(write, uses) and not _is_incidental(same[0], write.access):
                return Ground("a write to the pointer takes this lock", _place_of(same[0], write))
        if bare.access.writes and lock.shared and any(each.shared for each in bare.own_locks):
            return Ground("threads share the pointer under this read lock", _place_of(lock, other))
    return None


def _name_of(lock: Lock) -> str:
    return lock.mutex.member.key if lock.mutex else ""


def _place_of(lock: Lock, use: Use) -> Location:
    return locate(lock.taken_in.function.file, lock.at) if lock.taken_in else use.access.location


def _is_incidental(lock: Lock, access: Access) -> bool:
    """A public function takes no lock, and one happens to be held by a caller of its caller."""
    frame = access.frame
    is_offered = frame.function.traits & (Trait.PUBLIC | Trait.LAMBDA) == Trait.PUBLIC
    holders = (each for each in (lock.taken_in or frame).stack() if each in frame.stack())
    return is_offered and next(holders, frame) not in (frame, frame.caller)


def _is_taken_for_the_rest(write: Use, uses: Sequence[Use]) -> bool:
    """A function that uses the pointer, and only then takes a lock that covers more, takes it for the rest."""
    access = write.access
    earlier = (each.access for each in uses if each.access.frame.function is access.frame.function)
    return any(not each.locks and each.operation != "test" and each.at < access.at for each in earlier)


def _needs_more_than_lock(facts: Facts, bare: Use, other: Use) -> Ground | None:
    """If the two go wrong in one order even when they do not overlap, the program must be ordering them itself."""
    access, key = bare.access, bare.access.pointer.key
    earlier = bare.run.m.log.accesses[: access.number]
    is_tested = any(each.pointer is access.pointer and each.operation == "test" for each in earlier)
    may_be_null = other.access.operation == "reset" or (key in facts.members.fields and facts.members.starts_empty(key))
    is_atomic = any(each.mutex is other.access.pointer for each in other.access.locks)
    if access.operation == "get" and not is_atomic:
        return Ground("no lock would help the raw pointer that this takes, so callers must order them", access.location)
    if access.operation == "read" and may_be_null and not is_tested:
        return Ground("this counts on the pointer being set, so callers must order them", access.location)
    return None


def _callers_lock(facts: Facts, bare: Use, other: Use) -> Ground | None:
    """A helper that some callers protect may be kept from the others in a way that the call graph does not show."""
    if bare.access.locks:  # two mutexes, and the one that counts may be a third
        guarded = (each.site for use in (bare, other) for each in facts.threads.origins(use.entry) if each.is_guarded)
    else:
        calls = facts.calls.calls_of(bare.entry) if not bare.entry.traits & Trait.PUBLIC else ()
        guarded = (Site(caller, call.at) for caller, call in calls if call.is_guarded)
    return next((Ground("a lock is held on the way from here", each.location) for each in guarded), None)


def _in_the_same_loops(bare: Use, ours: Sequence[Origin], theirs: Sequence[Origin]) -> Ground | None:
    """Each of the class's own thread functions runs both in turn, and one object may only ever get one of them."""
    is_own = all(each.kind == "thread" and each.function.owner == bare.entry.owner for each in (*ours, *theirs))
    loops = {each.function for each in ours}
    if not is_own or len(loops) <= 1 or loops != {each.function for each in theirs}:
        return None
    return Ground("each thread that runs one runs both", ours[0].site.location)


def _lock_of_heir(facts: Facts, bare: Use, other: Use) -> Ground | None:
    """A base's method cannot take a mutex that a derived class adds. That class may override every way to it."""
    base, classes = facts.program.type(bare.entry.owner), facts.classes_near(bare.entry.file)
    for lock in other.own_locks:
        heir = facts.program.type(_name_of(lock).rpartition("::")[0])
        if not base.name or heir.name in ("", base.name) or not classes.derives(heir, base):
            return None
    return Ground("only a derived class has that lock", _place_of(other.own_locks[0], other))


def _chooses_by_thread(bare: Use, uses: Sequence[Use]) -> Ground | None:
    """It reads under the lock on one path and takes none on another, so it has asked which thread it is on."""
    beside = [each for each in uses if each.access.frame.function is bare.access.frame.function]
    locked = [each.access for each in beside if each.access.locks and each.run is not bare.run]
    is_apart = not any(each.access.writes or (each.access.locks and each.run is bare.run) for each in beside)
    return Ground("on another path the same function does lock", locked[0].location) if locked and is_apart else None


def _own_thread(facts: Facts, call: Use, clients: Sequence[Origin], work: Use) -> Verdict | None:
    """A public method of a class, beside what only that class's own thread runs."""
    owner, others = call.entry.owner, facts.threads.origins(work.entry)
    lineage = facts.classes_near(call.entry.file).lineage(facts.program.type(owner))
    own = {owner, *(each.type.key for each in lineage)}
    if not owner or not others or any(each.kind != "thread" or each.function.owner not in own for each in others):
        return None
    signals_then = any(number > work.access.number for number in work.access.thread.released.values())
    if signals_then and others[0].site.function.summary.handles(Kind.SIGNAL, Kind.ATOMIC):
        return Standing.REFUTED, None  # its starter may wait for that
    is_direct = facts.calls.is_open(call.entry) and not call.entry.traits & Trait.VIRTUAL
    is_plain = all(
        each.about is not None and each.about.via is call.access.pointer
        for each in call.run.guesses_before(call.access)
    )
    if not (is_direct and is_plain and any(each.kind == "client" and not each.is_set_up for each in clients)):
        return None
    ground = comes_meanwhile(facts, call.entry, others[0].site, writes=call.access.writes)
    return (Standing.GROUNDED, ground) if ground else None


def _expects_change(reader: Use, ours: Sequence[Origin], writer: Use, theirs: Sequence[Origin]) -> Verdict | None:
    """Only a thread of the program's own runs the one, and something else runs the other."""
    runners = [{each.runner for each in side if not each.is_set_up} for side in (ours, theirs)]
    has_own_thread = any(side and all(each.kind == "thread" for each in side) for side in (ours, theirs))
    is_apart = has_own_thread and all(runners) and runners[0] != runners[1]
    ground = _snapshot(reader) if is_apart and writer.access.writes and not writer.access.locks else None
    return (Standing.GROUNDED, ground) if ground else None


def _snapshot(work: Use) -> Ground | None:
    """It copies the pointer into a local and tests that, which it need not do if it could never change."""
    access, log = work.access, work.run.m.log
    copies = [each for each in access.frame.variables.values() if each.stored and each.stored.frame is access.frame]
    is_copied = any(each.value is access.pointer.value and each.parent is None for each in copies)
    is_tested = any(
        isinstance(each, Guess) and each.about is access.pointer.value for each in log.premises[access.premises :]
    )
    is_snapshot = access.operation == "copy" and is_copied and is_tested
    return Ground("this takes a copy to test, so it expects a change", access.location) if is_snapshot else None


def comes_meanwhile(facts: Facts, method: Function, start: Site, *, writes: bool) -> Ground | None:
    """The reason to think that a client calls it while the thread that is started there runs."""
    origins = facts.threads.origins(method)
    if origins and all(each.is_set_up for each in origins):
        return None
    starters = [start.function, *facts.calls.callers(start.function)]
    if start.function.is_constructor or (starters[1:] and all(each.is_constructor for each in starters[1:])):
        return Ground("the thread runs from the constructor on", start.location)
    summary = method.summary
    if method.usr not in facts.threads.starters and (summary.handles(Kind.THREAD) or facts.effects.joins(method)):
        return Ground("this method expects the thread to be running", locate(method.file, method.at))
    return None if writes else Ground("this thread changes what the method is there to give", start.location)
