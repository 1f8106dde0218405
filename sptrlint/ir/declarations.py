"""Classes and functions, and the fragments that carry them out of the frontend."""

from enum import IntFlag, auto
from typing import Literal

from msgspec import Raw, Struct

from sptrlint.ir.nodes import Block, Callee, Expression, Position, Trait
from sptrlint.ir.types import Kind, Type, TypeKey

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


class Record(_Declaration, frozen=True, eq=False):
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
    promise: TypeKey = ""  # of a coroutine


class Usage(IntFlag):
    FILLS = auto()  # gives it a value, or adds to it
    EMPTIES = auto()  # clears it, moves from it, or takes something out
    DELETES = auto()
    TESTS = auto()  # asks whether a weak pointer has expired
    ASSERTS = auto()
    LENDS = auto()  # passes its raw pointer on
    BORROWS = auto()  # is given the raw pointer of an owner that is no member
    EXPOSES = auto()  # returns a reference or a pointer to it
    MAY_NULL = auto()  # fills it with anything but a new object


class Mention(_Declaration, frozen=True):
    key: str  # of a member or global; only the name, where it is unresolved
    usage: int
    at: Position
    is_locked: bool


class CallSite(_Declaration, frozen=True):
    target: str  # a USR, or `.name` for a virtual or unresolved method
    at: Position
    is_guarded: bool  # a lock may be held
    passes_null: bool


class LibraryCall(_Declaration, frozen=True):
    name: str
    receiver: str  # the key of a member or global; empty for a C function
    at: Position


class Handover(_Declaration, frozen=True):
    """A lambda, or the address of a function, is passed to a call or stored."""

    callable: str  # its USR
    at: Position
    callee: Callee | None = None
    member: str = ""  # the key of the member that gets it
    to_thread: bool = False


class Summary(_Declaration, frozen=True):
    """The facts of one function. They are worked out with its unit, and joined without decoding any body."""

    size: int = 0  # in nodes
    kinds: int = 0  # a bit for each `Kind` of type that it handles
    touches_ownership: bool = False
    owns_objects: bool = False  # touches more than a `unique_ptr` to an array of numbers
    takes_lock: bool = False
    handles_callbacks: bool = False  # stores or calls one, or deletes something
    trusts_caller: bool = False  # adopts a pointer that it did not allocate, or calls shared_from_this()
    calls: tuple[CallSite, ...] = ()
    library_calls: tuple[LibraryCall, ...] = ()
    makes: tuple[tuple[TypeKey, Holding, Position], ...] = ()  # the objects that it creates
    members: tuple[str, ...] = ()  # keys of the members and globals that it names, and that could hold a pointer
    mentions: tuple[Mention, ...] = ()
    handovers: tuple[Handover, ...] = ()

    def handles(self, *kinds: Kind) -> bool:
        return any(self.kinds >> kind & 1 for kind in kinds)

    def keys_for(self, usage: Usage) -> list[str]:
        wanted = usage.value
        return [mention.key for mention in self.mentions if mention.usage & wanted]


class Function(_Declaration, frozen=True, eq=False):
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
