"""What a library class's model consists of, and the model of classes that have none."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import ClassVar, NamedTuple

from msgspec.structs import replace

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.coroutines import Coroutine
from sptrlint.simulation.heap import Object, Result, Storage, Value, object_in, target_of
from sptrlint.simulation.lvalues import is_iterator, materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.unknowns import call_unknown, escape, load


class Call(NamedTuple):
    callee: Callee
    arguments: Sequence[Result]
    result: Type


MethodModel = Callable[[Machine, Object, Call], Result | None]
FunctionModel = Callable[[Machine, Call], Result | None]
"""A model returns None for a call that it does not understand, which is then stepped over."""


def named(names: str, model: MethodModel) -> dict[str, MethodModel]:
    return dict.fromkeys(names.split(), model)


def is_conversion(callee: Callee) -> bool:
    return callee.name.startswith("operator ")


def step_over(m: Machine, target: Object, call: Call) -> Result:
    """For a method that may add to its object or lend a part of it, and that takes nothing away."""
    return call_unknown(m, call.callee, target, call.arguments, call.result)


def also_named(methods: Mapping[str, MethodModel], **spellings: str) -> dict[str, MethodModel]:
    """A library's own names for some of `methods`, as in `push_back="append enqueue"`."""

    def renamed(name: str) -> MethodModel:
        return lambda m, target, call: methods[name](m, target, call._replace(callee=replace(call.callee, name=name)))

    return {other: renamed(name) for name, others in spellings.items() for other in others.split()}


class Model:
    methods: ClassVar[Mapping[str, MethodModel]] = {}
    is_lazy_task: ClassVar[bool] = False  # a coroutine that returns one starts suspended, and the task owns its frame

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        only = object_in(arguments[0]) if len(arguments) == 1 else None
        if len(arguments) == 1 and (only is None or only.is_value or only.type.kind == target.type.kind):
            target.value = load(m, arguments[0])
            if not target.type.name.startswith("std::"):
                escape(m, arguments[0], writable=False)
        elif arguments:
            callee = Callee(target.type.label, target.type.name, traits=Trait.LIBRARY.value if target.type.name else 0)
            call_unknown(m, callee, None, arguments, UNKNOWN_TYPE)
        # An object of a framework may register with a parent that deletes it.
        target.escaped = bool(arguments) and not target.type.name.startswith("std::")

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        escape(m, source, writable=False)
        target.value = load(m, source)

    def destroy(self, m: Machine, target: Object) -> None:
        for part in reversed(list(target.fields.values())):
            m.destroy(part)
        for item in target.parts()[len(target.fields) :]:
            m.destroy(item)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        method = self.methods.get(call.callee.name)
        return None if method is None else method(m, target, call)

    def forget(self, m: Machine, target: Object) -> None:
        """After an operation that the model does not know, and that may have changed the object."""

    def equals(self, m: Machine, target: Object, other: Result) -> Value | None:
        return None

    def elements(self, m: Machine, target: Object) -> Object:
        """The container that a loop over it goes through."""
        return target

    def visited(self, m: Machine, element: Object) -> Object:
        """What a loop over it sees of one element."""
        return element

    def owned(self, m: Machine, target: Object) -> Iterable[Object]:
        """What it deletes when it goes, beyond its own parts."""
        return ()

    def awaited(self, m: Machine, target: Object, coroutine: Coroutine | None, result: Type) -> Result | None:
        """`co_await` on it. There is no coroutine to suspend where the body runs as a function does."""
        return None

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object | None:
        return None

    def index(self, m: Machine, target: Object, key: Result, seen_as: Type) -> Object:
        return m.unknown(seen_as)

    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        return None

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        """The library's contract, if by that the keeper lets go of what it has been given with no more being asked."""
        return None


class Scalar(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.value = load(m, arguments[0]) if arguments else 0

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        if target.type.kind == Kind.ITERATOR and not is_iterator(source):
            escape(m, source, writable=False)  # an inserter puts it in some container
        target.value = materialize(m, target.type, source).value
        if m.thread.locks and isinstance(target.value, int):
            m.thread.released[target] = len(m.log.accesses)
        if target.type.kind == Kind.POINTER:
            note_store(m, target)
            pointee = target_of(target.value)
            if target.root.via is not None and pointee and (pointee.adopted or pointee.storage == Storage.UNKNOWN):
                pointee.is_published = True  # others may lead to that object, even once this run no longer does
            if target.root.storage == Storage.UNKNOWN and not target.key:
                escape(m, target.value or 0, writable=False, inert=True)


class Replaceable(Model):
    """Assignment builds the new contents, swaps them in, and destroys the old."""

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        if object_in(source) is target:
            return
        replacement = materialize(m, target.type, source)
        exchange_contents(target, replacement)
        note_store(m, target)
        m.destroy(replacement)


def exchange_contents(first: Object, second: Object) -> None:
    first.items, second.items = second.items, first.items
    first.value, second.value = second.value, first.value
    first.state, second.state = second.state, first.state
    for whole in (first, second):
        for item in whole.parts():
            item.parent = whole


def swap_contents(m: Machine, target: Object, call: Call) -> Result | None:
    other = object_in(call.arguments[0])
    if other is None:
        return None
    exchange_contents(target, other)
    for each in (target, other):
        note_store(m, each)
    return 0
