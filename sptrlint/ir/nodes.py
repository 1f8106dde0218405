"""Function bodies: trees of expressions and statements.

A name that libclang could not resolve, in a template or in code that did not compile, keeps its spelling, and the
simulator looks it up in the objects that it has at hand.
"""

from __future__ import annotations

from enum import IntFlag, auto

from msgspec import Struct

from sptrlint.findings import Fix, Location
from sptrlint.ir.types import TypeKey

Position = int
"""A line, a column and a width in one integer. The file is that of the function around it."""


def position(line: int, column: int, width: int) -> Position:
    return line << 24 | min(column, 0xFFFF) << 8 | min(width, 0xFF)


def locate(file: str, at: Position) -> Location:
    column = at >> 8 & 0xFFFF or 1
    return Location(file, at >> 24 or 1, column, column + (at & 0xFF or 1))


class Trait(IntFlag):
    VIRTUAL = auto()
    CONST = auto()
    METHOD = auto()  # has a `this`
    CONSTRUCTOR = auto()
    DESTRUCTOR = auto()
    COPY = auto()  # a copy constructor or copy assignment
    MOVE = auto()
    IMPLICIT = auto()  # written by the compiler
    NO_RETURN = auto()
    LIBRARY = auto()  # declared outside the project
    PUBLIC = auto()
    INTERNAL = auto()  # only its own file can call it
    LAMBDA = auto()
    PATTERN = auto()  # a template as written
    INSTANCE = auto()  # a template with its arguments filled in
    BROKEN = auto()  # has compile errors
    COROUTINE = auto()
    ON_RVALUE = auto()  # a method that is qualified with `&&`
    GIVES_OWNER = auto()  # returns a unique_ptr by value


class Callee(Struct, frozen=True, array_like=True, gc=False):
    name: str
    scope: str = ""  # the class or namespace around it
    usr: str = ""  # empty when unresolved
    traits: int = 0
    passing: str = ""  # a letter a parameter: `r` read-only, `w` writable, `o` the place of a raw pointer
    type_arguments: tuple[TypeKey, ...] = ()
    candidates: tuple[str, ...] = ()  # the overloads that an unresolved name may mean, or an instance's pattern


ASSERT = Callee("assert", traits=Trait.LIBRARY.value, passing="r")
"""Stands for any assertion that a pointer is not null."""

PROMISE = "__promise"
"""The name of the local that the compiler gives a coroutine."""


class Advice(Struct, frozen=True, array_like=True, gc=False):
    """Says that `make_shared` or `make_unique` can stand for a `new`, and holds the edit if a safe one exists."""

    factory: str  # as the user should write it: "std::make_shared"
    fix: Fix | None = None


class _Node(Struct, frozen=True, array_like=True, gc=False, tag=True, tag_field="node"):
    pass


class Constant(_Node, frozen=True):
    value: int | str


class Opaque(_Node, frozen=True):
    """A value that the model does not follow. Its operands still run, and escape if the code did not compile."""

    operands: tuple[Expression, ...] = ()
    type: TypeKey = ""
    broken: bool = False


class This(_Node, frozen=True):
    pass


class Local(_Node, frozen=True):
    name: str  # a shadowing variable has a suffix after `#`
    at: Position = 0


class Global(_Node, frozen=True):
    usr: str
    name: str
    type: TypeKey
    at: Position


class FunctionAddress(_Node, frozen=True):
    callee: Callee


class Member(_Node, frozen=True):
    base: Expression
    key: str  # `Class::name`, or only the name when unresolved
    type: TypeKey
    at: Position


class Dereference(_Node, frozen=True):
    pointer: Expression
    type: TypeKey
    at: Position


class AddressOf(_Node, frozen=True):
    operand: Expression


class Index(_Node, frozen=True):
    base: Expression
    index: Expression
    type: TypeKey
    at: Position


class Move(_Node, frozen=True):
    operand: Expression
    forwarding: bool = False  # an unresolved `forward`: moves only what was passed as an rvalue


class DynamicCast(_Node, frozen=True):
    operand: Expression
    type: TypeKey
    at: Position


class Unary(_Node, frozen=True):
    operator: str
    operand: Expression
    at: Position


class Binary(_Node, frozen=True):
    operator: str
    left: Expression
    right: Expression
    at: Position


class Assign(_Node, frozen=True):
    target: Expression
    value: Expression
    at: Position


class Conditional(_Node, frozen=True):
    condition: Expression
    then: Expression
    otherwise: Expression
    at: Position


class Call(_Node, frozen=True):
    callee: Callee
    receiver: Expression | None
    arguments: tuple[Expression, ...]
    type: TypeKey
    at: Position


class Invoke(_Node, frozen=True):
    """A call through a value: a function pointer, a pointer to member, or something unresolved."""

    target: Expression
    arguments: tuple[Expression, ...]
    type: TypeKey
    at: Position


class Construct(_Node, frozen=True):
    type: TypeKey
    constructor: Callee | None  # None for braces around an aggregate, and when unresolved
    arguments: tuple[Expression, ...]
    at: Position


class New(_Node, frozen=True):
    type: TypeKey
    initializer: Expression | None
    at: Position
    array: bool = False
    advice: Advice | None = None


class Adopted(_Node, frozen=True):
    """A raw pointer on its way into a smart pointer, with the static type that the deleter will see."""

    pointer: Expression
    pointee: TypeKey


class Delete(_Node, frozen=True):
    pointer: Expression
    type: TypeKey
    array: bool
    at: Position


class Capture(Struct, frozen=True, array_like=True, gc=False):
    name: str
    value: Expression
    by_reference: bool
    at: Position


class Lambda(_Node, frozen=True):
    usr: str
    captures: tuple[Capture, ...]
    at: Position


class Expand(_Node, frozen=True):
    """`pattern...` over the parameter pack `pack`."""

    pattern: Expression
    pack: str


class Throw(_Node, frozen=True):
    operand: Expression | None
    type: TypeKey
    at: Position


class Await(_Node, frozen=True):
    operand: Expression
    type: TypeKey
    at: Position
    yields: bool = False  # the operand is the promise's `yield_value()`


class Evaluate(_Node, frozen=True):
    expression: Expression
    at: Position


class Declare(_Node, frozen=True):
    name: str
    type: TypeKey
    initializer: Expression | None
    at: Position
    bindings: tuple[str, ...] = ()  # the names of a structured binding


class Block(_Node, frozen=True):
    statements: tuple[Statement, ...]
    end: Position = 0


class If(_Node, frozen=True):
    condition: Expression
    then: Statement
    otherwise: Statement | None
    at: Position
    text: str  # the condition as written


class Loop(_Node, frozen=True):
    condition: Expression | None
    body: Statement
    step: Expression | None
    at: Position
    text: str
    tests_first: bool = True


class ForEach(_Node, frozen=True):
    variable: Declare
    range: Expression
    body: Statement
    at: Position
    extends_temporaries: bool = False  # since C++23


class Label(_Node, frozen=True):
    name: str


class Case(Struct, frozen=True, array_like=True, gc=False):
    value: int | None  # None for `default`
    start: int  # an index into the statements of the switch


class Switch(_Node, frozen=True):
    subject: Expression
    cases: tuple[Case, ...]
    body: Block
    at: Position
    text: str
    is_exhaustive: bool = False  # each enumerator of the subject's type has a case


class Jump(_Node, frozen=True):
    target: str  # "break", "continue" or a label


class Return(_Node, frozen=True):
    value: Expression | None
    at: Position


class Handler(Struct, frozen=True, array_like=True, gc=False):
    type: TypeKey  # empty for `catch (...)`
    body: Statement


class Try(_Node, frozen=True):
    body: Statement
    handlers: tuple[Handler, ...]
    at: Position


Expression = (
    Constant
    | Opaque
    | This
    | Local
    | Global
    | FunctionAddress
    | Member
    | Dereference
    | AddressOf
    | Index
    | Move
    | DynamicCast
    | Unary
    | Binary
    | Assign
    | Conditional
    | Call
    | Invoke
    | Construct
    | New
    | Adopted
    | Delete
    | Lambda
    | Expand
    | Throw
    | Await
)
Statement = Evaluate | Declare | Block | If | Loop | ForEach | Label | Switch | Jump | Return | Try
