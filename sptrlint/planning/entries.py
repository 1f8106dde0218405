"""The functions to start from: those that touch ownership, and those that decide what it is done to."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function, Usage
from sptrlint.ir.nodes import Trait
from sptrlint.planning.borrows import members_that_free
from sptrlint.planning.scenarios import Scenario, references

_MOST_INSTANCES = 2  # of one template


def entry_scenarios(facts: Facts) -> Iterator[Scenario]:
    return (Scenario("call", references(each), f"{each.name}()") for each in few_instances(_entries(facts)))


def _entries(facts: Facts) -> Iterator[Function]:
    near_ownership = facts.calls.reaching(lambda it: it.summary.owns_objects, 2)
    next_to_ownership = facts.calls.reaching(lambda it: it.summary.owns_objects, 1)
    near_adoption = facts.calls.reaching(lambda it: it.summary.trusts_caller, 1)
    far_from_adoption = facts.calls.reaching(lambda it: it.summary.trusts_caller, 4)
    resuming = facts.calls.reaching(lambda it: bool(it.traits & Trait.COROUTINE) and it.summary.owns_objects, 1)
    members = facts.members
    for function in facts.program.all_functions():
        summary, is_near = function.summary, function.usr in near_ownership
        decides_lifetime = summary.makes or function.traits & (Trait.CONSTRUCTOR | Trait.DESTRUCTOR)
        emptied = (members.fields[key][1] for key in summary.keys_for(Usage.EMPTIES) if key in members.fields)
        if not function.traits & Trait.IMPLICIT and (
            summary.touches_ownership
            or function.usr in resuming
            or (summary.handles_callbacks and (summary.mentions or is_near))
            or (is_near and facts.effects.synchronizes(function))
            or (is_near and function.is_constructor and members.carries_ownership(function.owner))
            or function.usr in (far_from_adoption if decides_lifetime else near_adoption)
            or (function.usr in next_to_ownership and any(members.can_share(made) for made, _, _ in summary.makes))
            or any(members.carries_ownership(field.type) for field in emptied)
            or any(members_that_free(facts, function))
        ):
            yield function


def few_instances(functions: Iterable[Function]) -> Iterator[Function]:
    """A template is run as written only where nothing instantiates it."""
    by_place: defaultdict[tuple[str, int, str], dict[str, Function]] = defaultdict(dict)
    for function in functions:
        is_generic = function.traits & (Trait.PATTERN | Trait.INSTANCE)
        by_place[function.file, function.at, "" if is_generic else function.usr][function.usr] = function
    for _, alike in sorted(by_place.items()):
        instances = [each for each in alike.values() if not each.traits & Trait.PATTERN]
        yield from sorted(instances or alike.values(), key=lambda each: -each.summary.size)[:_MOST_INSTANCES]
