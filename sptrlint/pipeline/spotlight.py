"""The few scenarios that give an editor its first answer: a call of each function that was just edited."""

from sptrlint.analysis.stages import Scenario
from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import locate
from sptrlint.planning.entries import entry_scenarios


def in_spotlight(facts: Facts, file: str, lines: frozenset[int]) -> list[Scenario]:
    def is_edited(function: Function) -> bool:
        first, last = (locate(file, at).line for at in (function.at, facts.program.body(function).block.end))
        return not lines.isdisjoint(range(first, max(first, last) + 1))

    edited = {(each.usr, file) for each in facts.program.all_functions() if each.file == file and is_edited(each)}
    return [each for each in entry_scenarios(facts) if each.calls[0] in edited]
