"""Links fragments into one program."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TypeVar

import msgspec

from sptrlint.ir.declarations import Body, Fragment, Function, Record
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type, TypeKey, compose
from sptrlint.ir.vocabulary import Vocabulary

_Definition = TypeVar("_Definition", Function, Record)
_decode_fragment = msgspec.msgpack.Decoder(Fragment).decode
decode_body = msgspec.msgpack.Decoder(Body).decode


class Program:
    """A repository may hold several programs that define one name. Look-ups take the definition nearest to `near`."""

    def __init__(
        self,
        types: dict[TypeKey, Type],
        records: Mapping[str, Sequence[Record]],
        functions: Mapping[str, Sequence[Function]],
        vocabulary: Vocabulary,
    ) -> None:
        self.types = types
        self.vocabulary = vocabulary
        self._records = records
        self._functions = functions
        self._bodies: dict[Function, Body] = {}
        self._substituted: dict[TypeKey, Type] = {}

    def all_records(self) -> Iterator[Record]:
        return (record for key in sorted(self._records) for record in self._records[key])

    def all_functions(self) -> Iterator[Function]:
        return iter(self._in_order)

    @cached_property
    def _in_order(self) -> list[Function]:
        return [function for usr in sorted(self._functions) for function in self._functions[usr]]

    def functions_in(self, classes: Collection[str], usrs: Collection[str] = ()) -> list[Function]:
        """The methods and lambdas of the classes of these names, and the functions of these USRs."""
        found = {each for name in classes for each in self._by_class.get(name, ())}
        found.update(each for usr in usrs for each in self._functions.get(usr, ()))
        return sorted(found, key=lambda each: (each.usr, each.file))

    @cached_property
    def _by_class(self) -> dict[str, list[Function]]:
        by_class = defaultdict(list)
        for function in self._in_order:
            by_class[self.type(function.owner).name].append(function)
        return by_class

    def record(self, name: str, near: str = "") -> Record | None:
        return _nearest(self._records.get(name), near)

    def function(self, usr: str, near: str = "") -> Function | None:
        return _nearest(self._functions.get(usr), near)

    def body(self, function: Function) -> Body:
        body = self._bodies.get(function)
        if body is None:
            body = self._bodies[function] = decode_body(function.body)
        return body

    def type(self, key: TypeKey, bindings: Mapping[TypeKey, Type] | None = None) -> Type:
        """The type of that key, with template parameters replaced by what `bindings` has for them."""
        found = self.types.get(key) or self._substituted.get(key, UNKNOWN_TYPE)
        if not bindings or "$" not in key:
            return found
        if found.kind == Kind.PARAMETER:
            return bindings.get(key, found)
        arguments = [self.type(argument, bindings) for argument in found.arguments]
        if not found.name and arguments and arguments[0].kind == Kind.REFERENCE:
            return arguments[0]
        return self.compose(found.kind, found.name, arguments)

    def compose(self, kind: Kind, name: str, arguments: Sequence[Type]) -> Type:
        for argument in arguments:
            self._substituted.setdefault(argument.key, argument)
        made = compose(kind, name, tuple(argument.key for argument in arguments))
        return self.types.get(made.key) or self._substituted.setdefault(made.key, made)


def _nearest(definitions: Sequence[_Definition] | None, near: str) -> _Definition | None:
    if not definitions:
        return None
    if len(definitions) == 1:
        return definitions[0]
    return max(definitions, key=lambda definition: _shared_length(definition.file, near))


def _shared_length(first: str, second: str) -> int:
    return next((index for index, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), len(first))


def link(fragments: Iterable[bytes], vocabulary: Vocabulary) -> Program:
    """The result does not depend on the order of the fragments."""
    types: dict[TypeKey, Type] = {}
    records: defaultdict[str, dict[str, Record]] = defaultdict(dict)
    functions: defaultdict[str, dict[str, Function]] = defaultdict(dict)
    for fragment in map(_decode_fragment, sorted(set(fragments))):
        for found in fragment.types:
            other = types.get(found.key)
            if other is None or (found.size, -found.kind) > (other.size, -other.kind):
                types[found.key] = found
        for record in fragment.records:
            rival = records[record.key].get(record.file)
            if rival is None or _record_quality(record) > _record_quality(rival):
                records[record.key][record.file] = record
        for function in fragment.functions:
            twin = functions[function.usr].get(function.file)
            if twin is None or _function_quality(function) > _function_quality(twin):
                functions[function.usr][function.file] = function
    return Program(types, _by_file(records), _by_file(functions), vocabulary)


def _record_quality(record: Record) -> tuple[bool, int]:
    return not record.broken, sum(bool(field.type) for field in record.fields) + len(record.methods)


def _function_quality(function: Function) -> tuple[bool, int]:
    return not function.traits & Trait.BROKEN.value, function.summary.size


def _by_file(definitions: Mapping[str, dict[str, _Definition]]) -> dict[str, list[_Definition]]:
    return {name: [found[file] for file in sorted(found)] for name, found in definitions.items()}
