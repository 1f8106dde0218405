"""Whether a weak pointer can have expired when it is locked.

`owner_.lock()->run()` has a ground if the program expects that very link to expire: it tests the result on another
path, catches `bad_weak_ptr`, or tests the member elsewhere while this code runs later. After a test that found the
object alive, something must also be able to drop the last owner in between. Where the owner goes in a way that the
program never hints at, this gives only a note.
"""

from collections.abc import Hashable, Mapping

from sptrlint.evidence.gate import Standing, Weighed
from sptrlint.facts.sites import Site
from sptrlint.findings import Location
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Usage
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import OWNERS
from sptrlint.simulation.heap import Locking, Object
from sptrlint.simulation.history import Event
from sptrlint.simulation.premises import Ground, Premise
from sptrlint.simulation.trials import Run


def weigh_expiry(run: Run, premise: Premise, tested: Mapping[Hashable, Location]) -> Weighed:
    """`tested` holds the sites of the `lock()` calls whose result some path has tested."""
    locking = run.m.log.lockings[-1]
    key, members = _link(locking).member.key, run.m.facts.members
    if asserted := members.sites(key, Usage.ASSERTS):
        return Weighed(premise, Standing.LATENT, Ground("the program asserts that it is alive", asserted[0].location))
    if owner := _owner_on_the_way(run, locking):
        return Weighed(premise, Standing.LATENT, owner)
    if (test := earlier_test(run)) is not None:
        ground = _drop_meanwhile(run, locking, test)
    else:
        ground = _expected_here(run, locking, tested) or _expected_by_then(run, locking)
        ground = ground or _captured_weakly(run, locking)
    return Weighed(premise, Standing.GROUNDED if ground else Standing.LATENT, ground)


def earlier_test(run: Run) -> Event | None:
    """Where this path has found the same object alive."""
    *earlier, locking = run.m.log.lockings
    same = (each for each in earlier if each.block is locking.block or _link(each) is _link(locking))
    return locking.block.tested or next(filter(None, (each.test for each in same)), None)


def _link(locking: Locking) -> Object:
    """The original, where a getter has returned a copy."""
    link = locking.block.target.via or locking.event.holder
    assert link is not None
    return link


def _owner_on_the_way(run: Run, locking: Locking) -> Ground | None:
    """An object whose method is running has a member that owns one of that class, and it may be this one."""
    facts, frames = run.m.facts, locking.event.frame.stack()
    classes = {each.type.name for frame in frames if frame.this for each in run.m.classes.lineage(frame.this.type)}
    for key in facts.members.owners_of(locking.block.target.type):
        record, field = facts.members.fields[key]
        if record.key in classes and facts.program.type(field.type).kind in OWNERS:
            return Ground(f"`{field.name}` may be what owns it", facts.members.declaration(key))
    return None


def _expected_here(run: Run, locking: Locking, tested: Mapping[Hashable, Location]) -> Ground | None:
    if locking.handler is not None:
        return Ground("the code catches bad_weak_ptr, which lock() never throws", locking.handler)
    if locking.event.site in tested:
        return Ground("the code tests this result on another path", tested[locking.event.site])
    member = _link(locking).member
    for each in run.m.log.lockings[:-1]:
        if each.test is not None and member.key and _link(each).member is member:
            return Ground(f"the code tests another link in `{member.name}`", each.test.location)
    return None


def _expected_by_then(run: Run, locking: Locking) -> Ground | None:
    facts, entry = run.m.facts, run.trial.entry
    tests = facts.members.sites(_link(locking).member.key, Usage.TESTS)
    if not tests:
        return None
    if entry.traits & ir.Trait.DESTRUCTOR or facts.threads.deferral(entry):
        return Ground("this code runs later, and the program tests the same link", tests[0].location)
    pointee, classes = locking.block.target.type, run.m.classes
    can_go = _dropped_under_lock(run, locking) or (classes.self_base(pointee) and classes.is_driven_by_library(pointee))
    if any(each.kind == "handler" for each in facts.threads.origins(entry)) and can_go:
        return Ground("a handler leads here, and the program tests the same link", tests[0].location)
    return None


def _captured_weakly(run: Run, locking: Locking) -> Ground | None:
    """A closure that is given to an object may be weak only to avoid a cycle. One that is sent off cannot be."""
    entry, facts, link = run.trial.entry, run.m.facts, _link(locking)
    is_capture = link.parent is None and any(each.name == link.name for each in run.m.program.body(entry).captures)
    if not is_capture or not facts.threads.deferral(entry) or facts.calls.is_stored(entry):
        return None
    for site, handover in facts.calls.handovers.get(entry.usr, ()):
        is_sent_off = handover.callee is not None and not (handover.callee.traits & ir.Trait.METHOD or handover.member)
        if entry.usr in facts.threads.roots or is_sent_off:
            return Ground("the closure holds it weakly, and is sent off to run later", site.location)
    return None


def _drop_meanwhile(run: Run, locking: Locking, test: Event) -> Ground | None:
    # Where a member owns the object, the program picks the time to drop it, and may unlink it first.
    if locking.is_guarded and not run.m.facts.members.owners_of(locking.block.target.type):
        return Ground("threads share this code, and only clients own the object", locking.event.location)
    if _calls_back_between(run, test, locking.event):
        return Ground("a callback runs between the test and the lock(), and can drop the owner", test.location)
    return None


def _dropped_under_lock(run: Run, locking: Locking) -> Site | None:
    members = run.m.facts.members
    sites = (site for key in members.owners_of(locking.block.target.type) for site in members.sites(key, Usage.EMPTIES))
    return next((site for site in sites if site.is_locked), None)


def _calls_back_between(run: Run, test: Event, lock: Event) -> bool:
    """In an earlier turn of a loop that the test is not in."""
    is_repeated = bool(lock.frame.function.traits & ir.Trait.LAMBDA) and lock.frame not in test.frame.stack()
    return is_repeated and any(isinstance(node, ir.Invoke) for node in walk(run.m.program.body(lock.frame.function)))
