"""The units of work. Each can be simulated by itself, in any order and on any machine."""

from typing import Literal

from msgspec import Struct

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function


class Scenario(Struct, frozen=True, array_like=True):
    """One call on unknown objects; a sequence of calls on one new object; or the uses of one pointer, in pairs."""

    kind: Literal["call", "sequence", "sharing"]
    calls: tuple[tuple[str, str], ...]  # each function's USR and file
    title: str
    subject: str = ""  # the key of a sequence's class, or of the shared pointer

    def __str__(self) -> str:
        return f"{self.calls[0][1]}: {self.title}"

    def functions(self, facts: Facts) -> list[Function]:
        return [found for usr, file in self.calls if (found := facts.definition(usr, file))]


def references(*functions: Function) -> tuple[tuple[str, str], ...]:
    return tuple((each.usr, each.file) for each in functions)
