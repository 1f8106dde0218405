"""The pointers that threads may share, each with the functions that use it."""

from collections import defaultdict
from collections.abc import Iterator

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import REFERENCES, Kind, plain_name
from sptrlint.planning.entries import few_instances
from sptrlint.planning.scenarios import Scenario, references

_HAS_OBJECT_TO_ITSELF = Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.MOVE | Trait.COPY
_COUNTED = (Kind.SHARED, Kind.WEAK)


def sharing_scenarios(facts: Facts) -> Iterator[Scenario]:
    programs = {each.file for each in facts.program.all_functions() if each.name == "main"}
    for key in sorted(filter(lambda it: _may_be_shared(facts, it), facts.members.users)):
        by_home: defaultdict[str, list[Function]] = defaultdict(list)
        for user in facts.members.users[key]:
            by_home[_home_of(facts, key, user, programs)].append(user)
        for users in by_home.values():
            entries = [each for each in few_instances(_with_callers(facts, users)) if _can_run_meanwhile(each)]
            if any(_is_concurrent(facts, each) for each in entries):
                yield Scenario("sharing", references(*entries), f"the uses of {plain_name(key)}", key)


def _may_be_shared(facts: Facts, key: str) -> bool:
    members = facts.members
    if key in members.fields:
        is_counted = facts.program.type(members.fields[key][1].type).kind in _COUNTED
    else:
        is_counted = "@" in key and all(each.summary.handles(*_COUNTED) for each in members.users[key])
    return is_counted and any(
        _can_run_meanwhile(site.function) for site in members.sites(key, Usage.FILLS | Usage.EMPTIES)
    )


def _can_run_meanwhile(function: Function) -> bool:
    return not function.traits & (_HAS_OBJECT_TO_ITSELF | Trait.COROUTINE)


def _home_of(facts: Facts, key: str, user: Function, programs: set[str]) -> str:
    """Two programs in one repository may each have a class, or a global, of the same name."""
    if key in facts.members.fields:
        record = facts.program.record(key.rpartition("::")[0], user.file)
        return record.file if record else ""
    return user.file if user.file in programs and len(programs) > 1 else ""


def _with_callers(facts: Facts, users: list[Function]) -> Iterator[Function]:
    """A caller may hold the lock, or may be the one to copy from a reference that is returned."""
    for user in users:
        yield user
        lends = facts.program.type(facts.program.body(user).result).kind in REFERENCES
        for caller, call in facts.calls.calls_of(user):
            if lends or (call.is_guarded and caller.owner == user.owner):
                yield caller


def _is_concurrent(facts: Facts, function: Function) -> bool:
    return function.summary.takes_lock or any(each.kind == "thread" for each in facts.threads.origins(function))
