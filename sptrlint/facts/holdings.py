"""How each class is made and held."""

from functools import cached_property

from sptrlint.facts.hierarchy import Inheritance
from sptrlint.findings import Location
from sptrlint.ir.declarations import Function, Holding
from sptrlint.ir.nodes import locate
from sptrlint.ir.program import Program
from sptrlint.ir.types import Kind, Type

_HOLDINGS: tuple[Holding, ...] = ("shared", "unique", "value", "new")


class Holdings:
    def __init__(self, program: Program, inheritance: Inheritance) -> None:
        self._program = program
        self._inheritance = inheritance

    @cached_property
    def _made(self) -> dict[tuple[str, Holding], Location]:
        made: dict[tuple[str, Holding], Location] = {}
        for function in self._program.all_functions():
            for key, holding, at in function.summary.makes:
                made.setdefault((self._program.type(key).name, holding), locate(function.file, at))
        for record in self._program.all_records():
            for field in record.fields:
                if (held := self._program.type(field.type)).kind == Kind.RECORD:
                    made.setdefault((held.name, "value"), locate(record.file, field.at))
        return made

    def _family(self, class_type: Type) -> list[str]:
        return [class_type.name, *self._inheritance.descendants(class_type.name)]

    def of(self, class_type: Type) -> tuple[Holding, Location] | None:
        """How the program makes objects of this class, or of those derived from it."""
        names = self._family(class_type)
        for holding in _HOLDINGS:
            for name in names:
                if location := self._made.get((name, holding)):
                    return holding, location
        return None

    def is_made(self, class_type: Type, holding: Holding) -> bool:
        return (class_type.name, holding) in self._made

    def is_made_by(self, class_type: Type, function: Function) -> bool:
        made = {self._program.type(key).name for key, _, _ in function.summary.makes}
        return bool(class_type.name) and not made.isdisjoint(self._family(class_type))
