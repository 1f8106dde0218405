"""An answer's shape is what is left of it when functions and classes may stand at any line.

Each position counts from the definition that it lies in, so a line added at the top of a file changes no shape. That a
definition comes before another is not in their shapes: `Shapes.order` holds it. A name or a constant that is made of a
line, as a local class's and `__LINE__` are, does change, which costs only time.
"""

import hashlib
import zlib
from bisect import bisect
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import is_dataclass
from functools import cached_property
from typing import Any

import msgspec
from msgspec import Raw, Struct
from msgspec.structs import astuple

from sptrlint.findings import Fix, Location
from sptrlint.ir.declarations import Function, Record
from sptrlint.ir.nodes import Callee, Constant, position
from sptrlint.ir.program import Program
from sptrlint.ir.types import Type
from sptrlint.reuse.questions import LEAST_POSITION

_PLACELESS = frozenset({str, bool, type(None), Type, Callee, Constant})
_POSITIONS = ("at", "end")
_encode = msgspec.msgpack.Encoder(order="deterministic").encode


def digest(value: object) -> bytes:
    return hashlib.sha256(_encode(value)).digest()[:16]


class Shapes:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._definitions: dict[Function | Record, bytes] = {}
        self._base = 0

    @cached_property
    def _outlines(self) -> dict[str, list[tuple[int, str]]]:
        outlines = defaultdict(list)
        for function in self._program.all_functions():
            outlines[function.file].append((function.at, function.usr))
        for record in self._program.all_records():
            outlines[record.file].append((record.at, record.key))
        return {file: sorted(outline) for file, outline in outlines.items()}

    @cached_property
    def order(self) -> dict[str, list[int]]:
        """Of the definitions in each file."""
        return {file: [zlib.crc32(name.encode()) for _, name in each] for file, each in self._outlines.items()}

    def keeps_order(self, earlier: Mapping[str, Sequence[int]]) -> bool:
        for file, now in self.order.items():
            if (before := earlier.get(file, now)) != now:
                common = set(now).intersection(before).__contains__
                if list(filter(common, now)) != list(filter(common, before)):
                    return False
        return True

    def of(self, answer: object, subject: Function | Record | None) -> bytes:
        """A position lies in the definition that was last named, in the question or in the answer."""
        self._base = subject.at - subject.at % LEAST_POSITION if subject else 0
        return digest(self._shape(answer))

    def _shape(self, value: Any) -> object:
        kind = type(value)
        if kind in _PLACELESS:
            return value
        if kind is int:
            return value if value < LEAST_POSITION else [value - self._base]
        if isinstance(value, (tuple, list)):
            return list(map(self._shape, value))
        if kind is Function or kind is Record:
            self._base = value.at - value.at % LEAST_POSITION
            if value not in self._definitions:
                self._definitions[value] = digest(self._fields(value))
            return self._definitions[value]
        if kind is Location:
            return self._location(value)
        if kind is Raw or kind is Fix:  # a body is asked for by itself, and a fix shows only in a finding
            return True
        if isinstance(value, Struct):
            return self._fields(value)
        if isinstance(value, dict):
            return self._shape(list(value.items()))
        return self._shape(vars(value)) if is_dataclass(value) and hasattr(value, "__dict__") else value

    def _fields(self, node: Struct) -> list[object]:
        shape: list[object] = [type(node).__name__]
        for name, value in zip(node.__struct_fields__, astuple(node), strict=True):
            kind = type(value)
            is_plain = kind in _PLACELESS or (kind is int and name not in _POSITIONS)
            shape.append(value if is_plain else self._shape(value))
        return shape

    def _location(self, location: Location) -> object:
        outline = self._outlines.get(location.file, [])
        index = bisect(outline, (position(location.line + 1, 0, 0), ""))
        at, name = outline[index - 1] if index else (0, "")
        return location.file, name, location.line - at // LEAST_POSITION, location.column, location.end_column
