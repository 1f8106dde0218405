"""Chooses what to simulate."""

from collections import defaultdict
from collections.abc import Iterator

from msgspec import Struct

from sptrlint.ir.declarations import Function, Record
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import Kind, plain_name
from sptrlint.simulation.world import World

_MOST_INSTANCES = 2  # of one template
_MOST_LIVES = 16  # of one class
_SPECIAL = Trait.CONSTRUCTOR | Trait.DESTRUCTOR | Trait.LAMBDA | Trait.IMPLICIT | Trait.COPY | Trait.MOVE


class Scenario(Struct, frozen=True, array_like=True):
    """One function on unknown objects, or the life of one object: a constructor, some methods, and its end."""

    calls: tuple[tuple[str, str], ...]  # each function's USR and file
    title: str
    life_of: str = ""  # the key of a class's type

    def __str__(self) -> str:
        return f"{self.calls[0][1]}: {self.title}"


def plan(world: World) -> list[Scenario]:
    entries = [Scenario(((each.usr, each.file),), title_of(each)) for each in _few_instances(_entries(world))]
    return entries + list(_Lives(world).scenarios())


def title_of(function: Function) -> str:
    return function.name + "()"


def _entries(world: World) -> Iterator[Function]:
    near_ownership = world.reaching(lambda it: it.owns_objects, 2)
    next_to_ownership = world.reaching(lambda it: it.owns_objects, 1)
    near_adoption = world.reaching(lambda it: it.trusts_caller, 1)
    far_from_adoption = world.reaching(lambda it: it.trusts_caller, 4)
    fields = world.census.fields
    for function in world.program.all_functions():
        summary = function.summary
        decides_lifetime = summary.makes or function.traits & (Trait.CONSTRUCTOR | Trait.DESTRUCTOR)
        if not function.traits & Trait.IMPLICIT and (
            summary.touches_ownership
            or summary.drives_loop
            or (summary.handles_callbacks and (summary.fills or summary.empties or function.usr in near_ownership))
            or (summary.synchronizes and function.usr in near_ownership)
            or (function.is_constructor and function.usr in near_ownership and world.carries_ownership(function.owner))
            or function.usr in (far_from_adoption if decides_lifetime else near_adoption)
            or (function.usr in next_to_ownership and any(world.can_share(made) for made, _, _ in summary.makes))
            or any(key in fields and world.carries_ownership(fields[key][1].type) for key in summary.empties)
        ):
            yield function


def _few_instances(functions: Iterator[Function]) -> Iterator[Function]:
    """A template is run as written only where nothing instantiates it."""
    by_place: defaultdict[tuple[str, int, str], list[Function]] = defaultdict(list)
    for function in functions:
        is_generic = function.traits & (Trait.PATTERN | Trait.INSTANCE)
        by_place[function.file, function.at, "" if is_generic else function.usr].append(function)
    for _, alike in sorted(by_place.items()):
        instances = [each for each in alike if not each.traits & Trait.PATTERN]
        yield from sorted(instances or alike, key=lambda each: -each.summary.size)[:_MOST_INSTANCES]


class _Lives:
    """Some bugs need one method to wire an object up, and another to pull the wire."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._threading = world.reaching(lambda it: it.starts_thread, 2)
        self._touching = world.reaching(lambda it: it.owns_objects, 2)
        self._sharing_self = world.reaching(lambda it: it.trusts_caller, 3)
        self._calling_back = world.reaching(lambda it: it.handles_callbacks, 2)

    def scenarios(self) -> Iterator[Scenario]:
        for record in self._world.program.all_records():
            class_type = self._world.program.type(record.key)
            if class_type.kind == Kind.RECORD and not record.broken and self._world.carries_ownership(record.key):
                yield from self._lives_of(record)

    def _lives_of(self, record: Record) -> Iterator[Scenario]:
        program = self._world.program
        defined = [found for method in record.methods if (found := program.function(method.usr, record.file))]
        declared = [each for each in record.methods if each.traits & _SPECIAL == Trait.CONSTRUCTOR]
        constructors = [each for each in defined if each.traits & _SPECIAL == Trait.CONSTRUCTOR]
        if declared and not constructors:
            return
        constructor = max(constructors, key=lambda each: each.summary.size, default=self._world.class_body(record))
        public = [
            each
            for each in defined
            if each.traits & (_SPECIAL | Trait.PUBLIC | Trait.METHOD) == Trait.PUBLIC | Trait.METHOD
        ]
        sequences = list(self._sequences(record, constructor, public))
        for methods in sequences[:_MOST_LIVES]:
            calls = ", then ".join(map(title_of, methods)) or "its constructor and destructor"
            title = f"the life of one {plain_name(record.key)}: {calls}"
            yield Scenario(tuple((each.usr, each.file) for each in (constructor, *methods)), title, record.key)

    def _sequences(
        self, record: Record, constructor: Function, public: list[Function]
    ) -> Iterator[tuple[Function, ...]]:
        active = [each for each in public if each.usr in self._touching or each.usr in self._calling_back]
        wiring = [each for each in active if self._wires(each)]
        has_asio = any(self._world.program.type(field.type).kind == Kind.ASIO for field in record.fields)
        if self._has_eventful_end(record, constructor):
            yield ()
        if has_asio:
            yield from ((each,) for each in public if each.usr in self._sharing_self)
        if self._wires(constructor):
            yield from ((each,) for each in active)
        starters = [each for each in public if each.usr in self._threading]
        yield from ((each,) for each in starters)
        for first in {each.usr: each for each in starters + wiring}.values():
            yield from ((first, second) for second in active if second is not first)

    def _has_eventful_end(self, record: Record, constructor: Function) -> bool:
        """Whether a destructor runs code of its own that could meet what the constructor has set up."""
        program, classes = self._world.program, self._world.classes_near(record.file)
        methods = (method for each in classes.lineage(program.type(record.key)) for method in each.record.methods)
        destructors = [program.function(each.usr, record.file) for each in methods if each.traits & Trait.DESTRUCTOR]
        is_eventful = any(
            each and (each.usr in self._touching or each.usr in self._calling_back) for each in destructors
        )
        is_shared = classes.self_base(program.type(record.key)) is not None
        return (is_shared or is_eventful) and (constructor.usr in self._touching or self._wires(constructor))

    def _wires(self, function: Function) -> bool:
        """Whether it starts a thread, or hands a closure to something that it owns."""
        summary = function.summary
        hands_closure = summary.makes_closure and summary.touches_ownership and bool(summary.makes)
        return hands_closure or function.usr in self._threading
