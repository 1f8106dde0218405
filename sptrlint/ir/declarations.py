"""Classes and functions, and the fragments that carry them out of the frontend."""

from typing import Literal

from msgspec import Raw, Struct

from sptrlint.ir.nodes import Block, Expression, Position, Trait
from sptrlint.ir.types import Type, TypeKey

Holding = Literal["shared", "unique", "value", "new"]


class _Declaration(Struct, frozen=True, array_like=True, gc=False):
    pass


class Field(_Declaration, frozen=True):
    key: str  # `Class::name`
    type: TypeKey
    at: Position
    initializer: Expression | None = None

    @property
    def name(self) -> str:
        return self.key.rpartition("::")[2]


class Base(_Declaration, frozen=True):
    type: TypeKey
    public: bool
    virtual: bool
    at: Position


class Method(_Declaration, frozen=True):
    name: str
    usr: str
    traits: int
    parameters: tuple[TypeKey, ...]
    required: int  # how many parameters have no default


class Record(_Declaration, frozen=True):
    """A class, or a class template as written."""

    key: str  # the `Type.name` of the class, and of each instance of the template
    file: str
    at: Position
    bases: tuple[Base, ...]
    fields: tuple[Field, ...]
    methods: tuple[Method, ...]
    template_parameters: tuple[TypeKey, ...] = ()  # pair up with an instance's `Type.arguments`
    inherits_constructors: bool = False
    broken: bool = False  # a base may be missing, because it did not compile


class Parameter(_Declaration, frozen=True):
    name: str
    type: TypeKey
    at: Position
    default: Expression | None = None
    pack: bool = False


class Initializer(_Declaration, frozen=True):
    target: str  # a field's key, or the type of a base or of the class itself
    value: Expression
    at: Position


class Body(_Declaration, frozen=True):
    parameters: tuple[Parameter, ...]
    initializers: tuple[Initializer, ...]
    block: Block
    result: TypeKey
    template_parameters: tuple[TypeKey, ...] = ()
    captures: tuple[Parameter, ...] = ()


class Summary(_Declaration, frozen=True):
    """What can be known of a function without decoding its body."""

    size: int = 0  # in nodes
    touches_ownership: bool = False
    owns_objects: bool = False  # touches more than a `unique_ptr` to an array of numbers
    synchronizes: bool = False  # locks, waits or starts a thread
    handles_callbacks: bool = False  # stores or calls one, or deletes something
    calls: tuple[str, ...] = ()  # USRs, and `.name` for virtual and unresolved methods
    makes: tuple[tuple[TypeKey, Holding, Position], ...] = ()  # the objects that it creates
    deletes: tuple[str, ...] = ()  # keys of raw members
    members: tuple[str, ...] = ()  # keys of the members and globals that it names, and that could hold a pointer
    empties: tuple[str, ...] = ()  # those that it clears or takes something out of
    fills: bool = False  # assigns to a member, or adds to one
    trusts_caller: bool = False  # adopts a pointer that it did not allocate, or calls shared_from_this()
    starts_thread: bool = False
    drives_loop: bool = False  # runs or stops an io_context, or cancels what waits in one
    is_concurrent: bool = False  # names a mutex, a thread, an atomic or a part of asio
    makes_closure: bool = False


class Function(_Declaration, frozen=True):
    usr: str
    name: str  # qualified
    file: str
    at: Position
    owner: TypeKey  # the class of `this`, or empty
    traits: int
    summary: Summary
    body: Raw  # an encoded Body, decoded when first run

    @property
    def is_constructor(self) -> bool:
        return bool(self.traits & Trait.CONSTRUCTOR.value)


class Fragment(_Declaration, frozen=True):
    """The IR of one file, with the template instances that it uses."""

    file: str
    types: tuple[Type, ...]
    records: tuple[Record, ...]
    functions: tuple[Function, ...]
