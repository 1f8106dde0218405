"""Narrows a run to the scenarios that bear on the files to report on."""

from collections.abc import Collection, Iterable

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function
from sptrlint.planning.scenarios import Scenario

_FURTHEST_CALLER = 2


def near_files(facts: Facts, scenarios: Iterable[Scenario], files: Collection[str]) -> list[Scenario]:
    """Those that run code of these files, or that use a class or a member declared there."""
    records = [record for record in facts.program.all_records() if record.file in files]
    classes = {record.key for record in records}
    fields = {field.key for record in records for field in record.fields}

    def is_inside(function: Function) -> bool:
        summary = function.summary
        makes = any(facts.program.type(made).name in classes for made, _, _ in summary.makes)
        return function.file in files or makes or not fields.isdisjoint(summary.members)

    near = facts.calls.reaching(is_inside, _FURTHEST_CALLER)
    return [each for each in scenarios if any(file in files or usr in near for usr, file in each.calls)]
