"""Types and classes, reduced to what matters for ownership."""

from enum import IntEnum, auto

from msgspec import Struct

TypeKey = str
"""A type's structure, spelled without aliases or `const`: its key in `Program.types`."""


class Kind(IntEnum):
    UNKNOWN = auto()  # did not compile, or depends on a template parameter
    PARAMETER = auto()  # a template's type parameter
    SCALAR = auto()
    POINTER = auto()
    REFERENCE = auto()
    RVALUE_REFERENCE = auto()
    ARRAY = auto()
    RECORD = auto()  # one of the project's classes
    CLOSURE = auto()
    OPAQUE = auto()  # a library class with no model

    SHARED = auto()
    WEAK = auto()
    UNIQUE = auto()
    SELF_BASE = auto()  # enable_shared_from_this
    SEQUENCE = auto()
    SET = auto()
    MAP = auto()
    ITERATOR = auto()
    TUPLE = auto()
    OPTIONAL = auto()
    VARIANT = auto()
    FUNCTION = auto()
    BINDER = auto()  # the result of bind()
    REFERENCE_WRAPPER = auto()
    ATOMIC = auto()
    MUTEX = auto()
    GUARD = auto()
    THREAD = auto()
    SIGNAL = auto()  # promises, futures, condition variables, latches
    LIBRARY = auto()  # any class of a library that models them all in its own way
    VIEW = auto()  # a span or a string_view, which borrows what it shows
    FRAME = auto()  # of a coroutine


SMART_POINTERS = frozenset({Kind.SHARED, Kind.WEAK, Kind.UNIQUE})
OWNERS = frozenset({Kind.SHARED, Kind.UNIQUE})
REFERENCES = frozenset({Kind.REFERENCE, Kind.RVALUE_REFERENCE})
CONTAINERS = frozenset({Kind.SEQUENCE, Kind.SET, Kind.MAP, Kind.ARRAY})
_DECLARATORS = {Kind.POINTER: "*", Kind.REFERENCE: "&", Kind.RVALUE_REFERENCE: "&&", Kind.ARRAY: "[]"}


class Type(Struct, frozen=True, array_like=True, gc=False):
    key: TypeKey
    kind: Kind
    name: str = ""  # a class's qualified name, without template arguments or inline namespaces
    arguments: tuple[TypeKey, ...] = ()  # template arguments; the target of a pointer, reference or array
    size: int = 0  # in bytes; 0 where it is not known

    @property
    def is_built_in_array(self) -> bool:
        return self.kind == Kind.ARRAY and not self.name

    @property
    def label(self) -> str:
        """The name a programmer would use in a sentence."""
        return plain_name(self.name or self.key)


def plain_name(qualified: str) -> str:
    """Drops the scopes, and the `@...` that tells apart classes of one name."""
    return qualified.rpartition("::")[2].partition("@")[0]


def compose(kind: Kind, name: str, arguments: tuple[TypeKey, ...], size: int = 0) -> Type:
    if kind in _DECLARATORS and not name:
        return Type(arguments[0] + _DECLARATORS[kind], kind, name, arguments, size)
    return Type(f"{name}<{','.join(arguments)}>" if arguments else name, kind, name, arguments, size)


UNKNOWN_TYPE = Type("", Kind.UNKNOWN)
ABSENT_CLASS = "sptrlint_unknown"
"""The class that the frontend makes up for whatever a missing header would have declared."""
