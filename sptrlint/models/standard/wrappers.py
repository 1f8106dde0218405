"""`optional`, `variant`, `any`, `pair`, `tuple` and `reference_wrapper`."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.types import REFERENCES, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.conditions import truth
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.heap import UNTYPED, Braces, Expiring, Object, Pointer, Result, Symbol, object_in
from sptrlint.simulation.lvalues import (
    SCALAR,
    component,
    fits,
    follow,
    materialize,
    note_store,
    reference_to,
    refine,
    type_of,
    unwrapped,
)
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, Replaceable, named, swap_contents
from sptrlint.simulation.unknowns import as_object, escape, load

_EMPTY_TAGS = ("nullopt_t", "none_t")
_REFERENCE_WRAPPER = Type("std::reference_wrapper", Kind.REFERENCE_WRAPPER, "std::reference_wrapper")


def fill(box: Object, item: Object | None) -> None:
    box.items, box.value = [] if item is None else [item], None
    if item is not None:
        item.parent, item.name = box, ""


def content(m: Machine, box: Object, seen_as: Type) -> Object:
    if box.items is None:
        fill(box, Object(m.argument_type(box.type) if box.type.kind == Kind.OPTIONAL else seen_as))
    if not box.items:
        raise Stop(finished=False)
    return refine(m, box.items[0], seen_as)


def _reset(m: Machine, box: Object, _call: Call) -> Result:
    doomed = box.parts()
    fill(box, None)
    m.destroy_down_to(doomed, 0)
    return 0


def _emplace(m: Machine, box: Object, call: Call) -> Result:
    m.destroy_down_to(box.parts(), 0)
    item = Object(m.argument_type(box.type) if box.type.kind == Kind.OPTIONAL else call.result)
    m.construct(item, call.arguments)
    fill(box, item)
    note_store(m, box)
    return item


class Box(Replaceable):
    """Holds one object or none."""

    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("value get", lambda m, box, call: content(m, box, call.result)),
        **named("has_value is_initialized valid", lambda m, box, _: truth(m, box)),
        **named("reset clear", _reset),
        "emplace": _emplace,
        "swap": swap_contents,
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if not arguments and target.type.label == "variant":
            first = Object(m.argument_type(target.type))
            m.construct(first, ())
            fill(target, first)
        elif not arguments or (source is not None and source.type.label in _EMPTY_TAGS):
            fill(target, None)
        elif len(arguments) > 1:
            escape(m, Braces(list(arguments)))
        elif source is not None and source.type.kind == target.type.kind:
            self.copy(m, target, source, moves=isinstance(arguments[0], Expiring))
        elif isinstance(arguments[0], Symbol) or (source is not None and source.is_untyped):
            escape(m, arguments[0])
        else:
            fill(target, materialize(m, self.held_type(m, target, arguments[0]), arguments[0]))

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object | None:
        return content(m, target, seen_as) if target.type.kind == Kind.OPTIONAL else None

    def copy(self, m: Machine, target: Object, source: Object, *, moves: bool) -> None:
        if source.items is None:
            target.value = load(m, source)
        else:
            held = source.items[0] if source.items else None
            fill(target, held and materialize(m, held.type, Expiring(held) if moves else held))

    def held_type(self, m: Machine, box: Object, source: Result) -> Type:
        alternatives = [m.program.type(key) for key in box.type.arguments]
        if box.type.kind == Kind.OPTIONAL:
            return alternatives[0] if alternatives else UNKNOWN_TYPE
        found = object_in(source)
        if found is None or not alternatives or any(each.key == found.type.key for each in alternatives):
            return type_of(source)
        fitting = [each for each in alternatives if fits(m, each, found)] or [
            each for each in alternatives if each.kind in (Kind.FUNCTION, Kind.WEAK, Kind.SHARED)
        ]
        return fitting[0] if fitting else found.type


class Tuple(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        count = len(target.type.arguments)
        source = object_in(arguments[0]) if len(arguments) == 1 else None
        if source is not None and source.type.kind == Kind.TUPLE:
            arguments = _unpacked(m, arguments[0], source, count)
        elif arguments and len(arguments) != count:
            escape(m, Braces(list(arguments)))
            return
        for index in range(count):
            part = materialize(m, m.argument_type(target.type, index), arguments[index] if arguments else Braces([]))
            target.attach(str(index), part).key = ""

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        found = as_object(m, source, target.type)
        count = len(target.type.arguments) or len(target.fields)
        parts = source.items if isinstance(source, Braces) else _unpacked(m, source, found, count)
        for index, part in enumerate(parts[:count]):
            m.assign(component(m, target, index), part)


def _unpacked(m: Machine, given: Result, source: Object, count: int) -> list[Result]:
    parts = [component(m, source, index) for index in range(count)]
    return [Expiring(part) if isinstance(given, Expiring) and part.parent is source else part for part in parts]


class ReferenceWrapper(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {}

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        found = as_object(m, arguments[0], SCALAR) if arguments else target
        target.value = load(m, found) if found.type.kind == Kind.REFERENCE_WRAPPER else Pointer(found)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.construct(m, target, [source])

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        return follow(m, load(m, target), call.result)

    def invoke(self, m: Machine, target: Object, arguments: Sequence[Result], result: Type) -> Result | None:
        return m.invoke(unwrapped(m, target), arguments, result)


def _ref(m: Machine, call: Call) -> Result:
    wrapper = Object(_REFERENCE_WRAPPER)
    m.construct(wrapper, call.arguments)
    return m.temporary(wrapper)


def _make_tuple(m: Machine, call: Call) -> Result:
    made = call.result
    if made.kind != Kind.TUPLE:
        made = m.program.compose(Kind.TUPLE, "std::pair", [type_of(argument) for argument in call.arguments])
    result = Object(made)
    m.construct(result, call.arguments if len(call.arguments) != 1 else [Braces(list(call.arguments))])
    return m.temporary(result)


def _tie(m: Machine, call: Call) -> Result:
    result = Object(Type("std::tuple", Kind.TUPLE, "std::tuple", ("",) * len(call.arguments)))
    for index, argument in enumerate(call.arguments):
        found = as_object(m, argument, SCALAR)
        result.attach(
            str(index), reference_to(found if found.type.label != "_Swallow_assign" else Object(UNKNOWN_TYPE))
        )
    return result


def _get(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if whole is None:
        return None
    if whole.type.kind == Kind.VARIANT:
        if whole.items and call.result.kind not in UNTYPED and not fits(m, call.result, whole.items[0]):
            raise Stop(finished=True)
        return content(m, whole, call.result)
    matches = [index for index, key in enumerate(whole.type.arguments) if key.rstrip("&") == call.result.key]
    if whole.type.kind != Kind.TUPLE or len(matches) != 1:
        return None
    part = component(m, whole, matches[0])
    is_reference = m.argument_type(whole.type, matches[0]).kind in REFERENCES
    return Expiring(part) if isinstance(call.arguments[0], Expiring) and not is_reference else part


def _get_if(m: Machine, call: Call) -> Result | None:
    pointer = load(m, call.arguments[0]) if call.arguments else 0
    if not isinstance(pointer, Pointer) or not pointer.target.items or call.result.kind != Kind.POINTER:
        return None
    held = pointer.target.items[0]
    return Pointer(held) if held.type.key == call.result.arguments[0] else 0


def _holds(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[0]) if call.arguments else None
    if whole is None or not whole.items or not call.callee.type_arguments or whole.items[0].is_value:
        return None
    return int(whole.items[0].type.key == m.type(call.callee.type_arguments[0]).key)


def _make_optional(m: Machine, call: Call) -> Result | None:
    return m.temporary(materialize(m, call.result, call.arguments[0])) if len(call.arguments) == 1 else None


FUNCTIONS: dict[str, FunctionModel] = {
    "ref": _ref,
    "cref": _ref,
    "make_pair": _make_tuple,
    "make_tuple": _make_tuple,
    "make_optional": _make_optional,
    "tie": _tie,
    "get": _get,
    "get_if": _get_if,
    "holds_alternative": _holds,
}
