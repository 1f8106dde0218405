"""`optional`, `variant`, `any`, `pair`, `tuple` and `reference_wrapper`."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import REFERENCES, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation.conditions import compare, truth
from sptrlint.simulation.faults import Stop, Thrown
from sptrlint.simulation.heap import UNTYPED, Braces, Expiring, Object, Pointer, Result, Value, object_in
from sptrlint.simulation.lvalues import (
    SCALAR,
    component,
    follow,
    materialize,
    note_store,
    reference_to,
    refine,
    type_of,
    unwrapped,
)
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import (
    Call,
    FunctionModel,
    MethodModel,
    Model,
    Replaceable,
    exchange_contents,
    named,
    step_over,
    swap_contents,
)
from sptrlint.simulation.unknowns import as_object, escape, load

_IN_PLACE_TAGS = ("in_place_t", "in_place_type_t", "in_place_index_t")
_NULLABLE = (Kind.SHARED, Kind.UNIQUE, Kind.FUNCTION, Kind.OPAQUE)
_CONVERSIONS = {Kind.SHARED: (Kind.SHARED, Kind.WEAK), Kind.UNIQUE: (Kind.UNIQUE, Kind.SHARED)}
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


def _value(m: Machine, box: Object, call: Call) -> Result:
    if box.items == []:
        raise Thrown("")
    return content(m, box, call.result)


def _value_or(m: Machine, box: Object, call: Call) -> Result | None:
    if box.items is None or len(call.arguments) != 1:
        return None
    made = materialize(m, m.argument_type(box.type), box.items[0] if box.items else call.arguments[0])
    return load(m, made) if made.is_value else m.temporary(made)


def _index(_m: Machine, box: Object, _call: Call) -> Result | None:
    keys = box.type.arguments
    return keys.index(box.items[0].type.key) if box.items and keys.count(box.items[0].type.key) == 1 else None


class Box(Replaceable):
    """Holds one object or none."""

    empty_tags: ClassVar[tuple[str, ...]] = ("nullopt_t", "none_t", "unexpected")
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("value get", _value),
        "value_or": _value_or,
        "index": _index,
        **named("error get_ptr target", step_over),
        **named("has_value is_initialized valid", lambda m, box, _: truth(m, box)),
        **named("reset clear", _reset),
        "emplace": _emplace,
        "swap": swap_contents,
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if not arguments and target.type.label in ("variant", "expected"):
            first = Object(m.argument_type(target.type))
            m.construct(first, ())
            fill(target, first)
        elif not arguments or (source is not None and source.type.label in self.empty_tags):
            fill(target, None)
        elif source is not None and source.type.label in _IN_PLACE_TAGS and target.type.kind == Kind.OPTIONAL:
            fill(target, None)
            _emplace(m, target, Call(Callee("emplace"), arguments[1:], UNKNOWN_TYPE))
        elif len(arguments) > 1 or (source is not None and source.type.label in _IN_PLACE_TAGS):
            escape(m, Braces(list(arguments)))
        elif source is not None and _is_alike(target, source):
            self.copy(m, target, source, moves=isinstance(arguments[0], Expiring))
        elif (held := self.held_type(m, target, arguments[0])) is None:
            escape(m, arguments[0])
        else:
            fill(target, materialize(m, held, arguments[0]))

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        """What is there already is assigned to, so a reference to it stays good."""
        given = object_in(source)
        if not target.items or target.type.kind == Kind.FUNCTION or target.type.label == "any" or given is target:
            super().assign(m, target, source)
            return
        replacement = materialize(m, target.type, source)
        if replacement.items and replacement.items[0].type.key == target.items[0].type.key:
            m.assign(target.items[0], Expiring(replacement.items[0]))
        else:
            exchange_contents(target, replacement)
        note_store(m, target)
        m.destroy(replacement)

    def forget(self, m: Machine, target: Object) -> None:
        target.items = target.value = None

    def equals(self, m: Machine, target: Object, other: Result) -> Value | None:
        tag = object_in(other)
        return compare(m, "==", truth(m, target), 0) if tag and tag.type.label in ("nullopt_t", "none_t") else None

    def dereference(self, m: Machine, target: Object, seen_as: Type) -> Object | None:
        return content(m, target, seen_as) if target.type.kind == Kind.OPTIONAL else None

    def copy(self, m: Machine, target: Object, source: Object, *, moves: bool) -> None:
        if source.items is None:
            target.value = load(m, source)
        else:
            held = source.items[0] if source.items else None
            fill(target, held and materialize(m, held.type, Expiring(held) if moves else held))

    def held_type(self, m: Machine, box: Object, source: Result) -> Type | None:
        """None where several alternatives could be meant."""
        if type_of(source).kind in UNTYPED and not isinstance(source, Braces):
            return None
        alternatives = [m.program.type(key) for key in box.type.arguments]
        if box.type.kind == Kind.OPTIONAL:
            return alternatives[0] if alternatives else UNKNOWN_TYPE
        found = object_in(source)
        if not alternatives or (found is not None and found.type.key in box.type.arguments):
            return type_of(source)
        converted = [each for each in alternatives if _may_convert(m, source, each)]
        return converted[0] if len(converted) == 1 else None


def _is_alike(box: Object, source: Object) -> bool:
    """Whether the source is a box to copy, and not a value to hold."""
    if source.type.kind != box.type.kind or source.type.key in box.type.arguments:
        return False
    return box.type.kind != Kind.VARIANT or source.type.label == box.type.label


def _may_convert(m: Machine, source: Result, wanted: Type) -> bool:
    found = object_in(source)
    if wanted.kind == Kind.RECORD:
        constructors = m.classes.methods(wanted, wanted.label)
        return any(each.required <= 1 <= len(each.parameters) for each in constructors) or bool(
            found and m.classes.derives(found.type, wanted)
        )
    if wanted.label == "monostate":
        return False
    if isinstance(source, str):
        return wanted.kind in (Kind.OPAQUE, Kind.VIEW, Kind.POINTER)
    if found is None or found.is_value:
        return wanted.kind in (Kind.SCALAR, Kind.POINTER) or (source == 0 and wanted.kind in _NULLABLE)
    return wanted.kind in _CONVERSIONS.get(found.type.kind, (found.type.kind, Kind.FUNCTION))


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
    if whole.type.kind == Kind.VARIANT and call.result.kind != Kind.POINTER:
        if whole.items and call.result.kind not in UNTYPED and whole.items[0].type.key != call.result.key:
            raise Thrown("")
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
    if held.is_untyped or (held.type is SCALAR and pointer.target.type.label == "any"):
        return None
    return Pointer(held) if held.type.key == call.result.arguments[0] else 0


def _any_cast(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if whole is None or whole.type.kind != Kind.VARIANT:
        return _get_if(m, call)
    if not whole.items or whole.items[0].type.key != call.result.key or not call.callee.type_arguments:
        return None
    if m.type(call.callee.type_arguments[0]).kind in REFERENCES:
        return whole.items[0]
    source = Expiring(whole.items[0]) if isinstance(call.arguments[0], Expiring) else whole.items[0]
    return m.temporary(materialize(m, call.result, source))


def _holds(m: Machine, call: Call) -> Result | None:
    whole = object_in(call.arguments[0]) if call.arguments else None
    if whole is None or not whole.items or not call.callee.type_arguments or whole.items[0].is_untyped:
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
    "any_cast": _any_cast,
    "holds_alternative": _holds,
}
