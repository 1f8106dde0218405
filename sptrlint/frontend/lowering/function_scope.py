"""The state of lowering one function."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from clang import cindex

from sptrlint.frontend.lowering.callees import Callees
from sptrlint.frontend.lowering.cursors import Cursor
from sptrlint.frontend.lowering.files import Files, SourceFile
from sptrlint.frontend.lowering.type_table import Types
from sptrlint.ir.declarations import Function
from sptrlint.ir.nodes import Expression, Local, Opaque, Position, This
from sptrlint.ir.types import TypeKey

ExpressionRule = Callable[["Scope", Cursor], Expression]


@dataclass
class UnitContext:
    unit: cindex.TranslationUnit
    standard: int
    files: Files
    types: Types
    callees: Callees
    rules: Mapping[int, ExpressionRule]
    functions: list[Function] = field(default_factory=list)  # lowered for the fragment under way
    local_classes: list[Cursor] = field(default_factory=list)  # met in a body, and not yet lowered


@dataclass
class Scope:
    context: UnitContext
    file: SourceFile
    declaration: Cursor
    usr: str
    name: str
    owner: TypeKey
    traits: int
    outer: Scope | None = None  # for a lambda
    variables: dict[int, str] = field(default_factory=dict)
    captured: dict[str, Cursor] = field(default_factory=dict)
    mentions: list[str] = field(default_factory=list)
    packs: set[str] = field(default_factory=set)
    uses_this: bool = False
    broken: bool = False
    lambdas: int = 0

    def expression(self, cursor: Cursor) -> Expression:
        rule = self.context.rules.get(cursor.kind)
        return rule(self, cursor) if rule else Opaque(self.expressions(cursor.operands()), self.type(cursor))

    def expressions(self, cursors: list[Cursor]) -> tuple[Expression, ...]:
        return tuple([self.expression(cursor) for cursor in cursors])

    def type(self, cursor: Cursor) -> TypeKey:
        return self.context.types.of(cursor.type).key

    def at(self, cursor: Cursor) -> Position:
        return self.file.position(cursor.place())

    def declare(self, variable: Cursor) -> str:
        name = variable.spelling
        if not name or name in self._visible_names():
            name = f"{name}#{len(self._visible_names())}"
        self.variables[variable.declaration] = name
        return name

    def lookup(self, variable: Cursor) -> str | None:
        """The IR name of a local. Using one from outside a lambda captures it."""
        name = self.variables.get(variable.declaration)
        if name is None and self.outer and (name := self.outer.lookup(variable)):
            self.captured.setdefault(name, variable)
        if name:
            self.mentions.append(name)
        return name

    def innermost(self, spelling: str) -> str | None:
        return next((name for name in reversed(self.variables.values()) if name.partition("#")[0] == spelling), None)

    def this(self) -> This:
        self.uses_this = True
        return This()

    def unparsed(self, start: int, end: int) -> Opaque:
        """Stands for text that did not compile: it may have done anything to the variables that it names."""
        words = set(re.findall(r"\w+", self.file.between(start, end)))
        names = sorted(name for name in self._visible_names() if name.partition("#")[0] in words)
        return Opaque(tuple(Local(name) for name in names), broken=True)

    def _visible_names(self) -> list[str]:
        return [*self.variables.values(), *(self.outer._visible_names() if self.outer else ())]
