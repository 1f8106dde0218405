"""A question is a way from `Facts` to an answer, written so that it can be put to another version of the program."""

import sys
from collections.abc import Iterator, Mapping
from dataclasses import is_dataclass
from enum import Enum
from functools import cache
from typing import Any, NamedTuple

import msgspec
from msgspec import Struct
from msgspec.structs import astuple

from sptrlint.facts.index import Facts
from sptrlint.findings import Location
from sptrlint.ir.declarations import Function, Record
from sptrlint.ir.nodes import position
from sptrlint.ir.program import Program

Question = bytes
Steps = tuple[object, ...]
"""Each is the name of an attribute, or the arguments of a call as `spell_call` gives them."""

UNREPEATABLE: Question = b""
LEAST_POSITION = position(1, 0, 0)
_ATOMS = frozenset({str, int, bool, float, type(None)})
_COLLECTIONS: dict[str, type] = {each.__name__: each for each in (tuple, list, set, frozenset, dict)}
_LOOK_UPS = ("get", "__getitem__", "__contains__")


class Reply(NamedTuple):
    answer: Any
    subject: Function | Record | None  # the last one among the arguments
    names_a_place: bool  # an argument is a position


@cache
def is_source_of_facts(kind: type) -> bool:
    """As against an answer, which is data."""
    is_data = issubclass(kind, (tuple, Struct, Enum)) or is_dataclass(kind)
    return kind is Program or (kind.__module__.startswith("sptrlint.facts.") and not is_data)


def question_of(steps: Steps) -> Question:
    return UNREPEATABLE if None in steps else msgspec.msgpack.encode(steps)


def spell_call(arguments: tuple[object, ...], keywords: Mapping[str, object]) -> object:
    """None if an argument cannot be written down."""
    try:
        return list(map(_spell, arguments)), {name: _spell(each) for name, each in keywords.items()}
    except TypeError:
        return None


def _spell(value: Any) -> object:
    kind = type(value)
    if kind in _ATOMS:
        return value
    if kind is Function:
        return "Function", value.usr, value.file
    if kind is Record:
        return "Record", value.key, value.file
    if kind.__name__ in _COLLECTIONS:
        parts = map(_spell, value.items() if kind is dict else value)
        return kind.__name__, *(sorted(parts, key=repr) if kind in (set, frozenset) else parts)
    if not issubclass(kind, (Struct, Enum, tuple)):
        raise TypeError(kind)
    fields = astuple(value) if isinstance(value, Struct) else (value.value,) if isinstance(value, Enum) else value
    return f"{kind.__module__}.{kind.__name__}", *map(_spell, fields)


class Asker:
    def __init__(self, facts: Facts) -> None:
        self._facts = facts
        self._subject: Function | Record | None = None
        self._names_a_place = False
        self._arguments: list[object] = []  # a fact may remember one by its `id`

    def ask(self, question: Question) -> Reply:
        """Raises whatever the facts do, where the question no longer makes sense."""
        self._subject, self._names_a_place = None, False
        found: Any = self._facts
        for step in msgspec.msgpack.decode(question):
            if isinstance(step, str):
                found = _attribute(found, step)
            else:
                found = found(*map(self._value, step[0]), **{name: self._value(it) for name, it in step[1].items()})
        return Reply(list(found) if isinstance(found, Iterator) else found, self._subject, self._names_a_place)

    def _value(self, spelled: Any) -> object:
        if type(spelled) is not list:
            self._names_a_place |= type(spelled) is int and spelled >= LEAST_POSITION
            return spelled
        name, *parts = spelled
        if name in ("Function", "Record"):
            self._subject = self._facts.definition(*parts) if name == "Function" else self._facts.program.record(*parts)
            return self._subject
        values = map(self._value, parts)
        if name in _COLLECTIONS:
            return _COLLECTIONS[name](values)
        self._arguments.append(made := _data_class(name)(*values))
        self._names_a_place |= isinstance(made, Location)
        return made


def _attribute(owner: Any, name: str) -> object:
    """Questions come from the cache, so they get no further than a scenario's can."""
    is_look_up = isinstance(owner, (dict, set, frozenset)) and name in _LOOK_UPS
    if not is_look_up and (name.startswith("_") or not is_source_of_facts(owner.__class__)):
        raise AttributeError(name)
    return getattr(owner, name)


@cache
def _data_class(qualified: str) -> type:
    module, _, name = qualified.rpartition(".")
    found: type = getattr(sys.modules[module], name)
    if not (module.startswith("sptrlint.") and issubclass(found, (Struct, Enum, tuple))):
        raise TypeError(qualified)
    return found
