"""Whether an argument means the same after it has passed through a forwarding reference."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from clang.cindex import BinaryOperator, Cursor, CursorKind, Type, TypeKind

from sptrlint.frontend.advice import class_traits
from sptrlint.frontend.advice.native import ADDRESS_OF, PRE_DECREMENT, PRE_INCREMENT, unary_operator
from sptrlint.frontend.advice.navigation import (
    RECORDS,
    REFERENCES,
    WRAPPERS,
    descendants,
    element_of,
    is_local,
    is_same_class,
    is_within,
    operands,
    printed,
    qualified_name,
    unwrapped,
)

_POINTERS = (TypeKind.POINTER, TypeKind.MEMBERPOINTER, TypeKind.NULLPTR)
_FUNCTIONS = (CursorKind.FUNCTION_DECL, CursorKind.CXX_METHOD)
_UNDEDUCIBLE_TYPES = (TypeKind.VARIABLEARRAY, TypeKind.INCOMPLETEARRAY, TypeKind.OVERLOAD, TypeKind.DEPENDENT)
_DEDUCING_CONSTRUCTORS = ("std::function", "std::thread", "std::jthread", "std::packaged_task")
_CALL_SITE = re.compile(r"source_location::current|__builtin_(LINE|FILE|FUNCTION|COLUMN|source_location)")
_CONSTEVAL = re.compile(r"[^(]*\bconsteval\b")


@dataclass(frozen=True)
class Argument:
    """What is written, and the implicit steps from it to the parameter. A factory takes those steps itself."""

    layers: Sequence[Cursor]  # the value that the parameter gets comes first, and what is written last
    converters: Sequence[Cursor]  # the constructors and conversion functions among them, in the same order
    constructor: Cursor | None
    parameter: Type

    @property
    def written(self) -> Cursor:
        return self.layers[-1]

    @property
    def is_elided(self) -> bool:
        """Whether it is a temporary that is built in the very place where it is needed."""
        receiver = self.parameter
        if self.converters:
            receiver = next(iter(self.converters[-1].type.argument_types()), self.converters[-1].type)
        return is_same_class(receiver, self.written.type)

    @property
    def is_converted_temporary(self) -> bool:
        """Whether a conversion's result is what the constructor sees. It would end when the factory returns."""
        given, taken = self.written.type.get_canonical(), self.layers[0].type.get_canonical()
        if taken.kind == TypeKind.RECORD:
            return any(not is_same_class(each.semantic_parent.type, given) for each in self.converters)
        return self.parameter.get_canonical().kind in REFERENCES and given.kind != taken.kind


def read_argument(argument: Cursor, constructor: Cursor | None, parameter: Type) -> Argument:
    layers, converters = [argument], []
    while (inner := _implicit_operand(layers[-1])) is not None:
        if layers[-1].kind == CursorKind.CALL_EXPR and layers[-1].referenced is not None:
            converters.append(layers[-1].referenced)
        layers.append(inner)
    return Argument(layers, converters, constructor, parameter)


def can_be_called_from_library(function: Cursor) -> bool:
    if not class_traits.is_usable(function):
        return False
    if any(_CALL_SITE.search(printed(parameter)) for parameter in function.get_arguments()):
        return False
    return not _CONSTEVAL.match(printed(function))


def can_be_forwarded(argument: Argument, innermost_function: Cursor | None) -> bool:
    written = argument.written
    if written.kind == CursorKind.COMPOUND_LITERAL_EXPR or written.type.get_canonical().kind in _UNDEDUCIBLE_TYPES:
        return False
    if is_braced_list(written) or _may_be_overload_set(argument):
        return False
    if any(_needs_its_context(inner.type, outer.type) for outer, inner in pairwise(argument.layers)):
        return False
    if not all(can_be_called_from_library(converter) for converter in argument.converters):
        return False
    if not all(class_traits.is_destructible(each.semantic_parent.type) for each in argument.converters):
        return False
    if argument.is_elided and not (
        class_traits.is_movable(written.type) and class_traits.is_destructible(written.type)
    ):
        return False
    return all(_can_bind_reference(place, innermost_function) for place in _places(written))


def _implicit_operand(expression: Cursor) -> Cursor | None:
    if expression.kind in WRAPPERS:
        inner = operands(expression)
        return inner[0] if len(inner) == 1 else None
    if expression.kind != CursorKind.CALL_EXPR or not (inner := operands(expression)):
        return None
    # An implicit call takes up no text of its own.
    if inner[0].extent != expression.extent:
        return None
    callee = expression.referenced
    if callee is not None and callee.kind == CursorKind.CONVERSION_FUNCTION:
        return next(iter(operands(inner[0])), None)
    return inner[0] if callee is None or callee.kind == CursorKind.CONSTRUCTOR else None


def is_braced_list(expression: Cursor) -> bool:
    if expression.kind != CursorKind.CALL_EXPR:
        return bool(expression.kind == CursorKind.INIT_LIST_EXPR)
    first = next(iter(expression.get_tokens()), None)
    return first is None or (first.extent.end.offset - first.extent.start.offset == 1 and first.spelling == "{")


def _needs_its_context(given: Type, taken: Type) -> bool:
    """Conversions that hold only for a literal, or only for a member or friend."""
    given, taken = given.get_canonical(), taken.get_canonical()
    if taken.kind in _POINTERS and TypeKind.BOOL.value <= given.kind.value <= TypeKind.INT128.value:
        return True
    if given.kind == TypeKind.CONSTANTARRAY and taken.kind == TypeKind.POINTER:
        return given.is_const_qualified() and not taken.get_pointee().is_const_qualified()
    if given.kind == taken.kind == TypeKind.POINTER:
        given, taken = given.get_pointee(), taken.get_pointee()
        if given.is_const_qualified() and not taken.is_const_qualified():
            return True
    if given.kind == taken.kind == TypeKind.MEMBERPOINTER:
        given, taken = taken.get_class_type(), given.get_class_type()
    return class_traits.has_hidden_base(given, taken)


def _may_be_overload_set(argument: Argument) -> bool:
    name = argument.written
    if unary_operator(name) == ADDRESS_OF:
        name = unwrapped(operands(name)[0])
    function = name.referenced if name.kind in (CursorKind.DECL_REF_EXPR, CursorKind.MEMBER_REF_EXPR) else None
    if function is None or function.kind not in _FUNCTIONS:
        return False
    receiver = argument.converters[-1] if argument.converters else argument.constructor
    if receiver is not None and qualified_name(receiver.semantic_parent) in _DEDUCING_CONSTRUCTORS:
        return False
    # Any header may add to a namespace's overloads. Only a class's are all in sight.
    scope = function.semantic_parent
    return scope.kind not in RECORDS or [
        member.kind for member in scope.get_children() if member.spelling == function.spelling
    ] != [CursorKind.CXX_METHOD]


def _places(expression: Cursor) -> Iterator[Cursor]:
    """The objects that a reference to the expression may name."""
    expression = unwrapped(expression)
    inner = operands(expression)
    operator = expression.binary_operator
    if expression.kind == CursorKind.CONDITIONAL_OPERATOR:
        inner = inner[1:]
    elif operator == BinaryOperator.Comma:
        inner = inner[-1:]
    elif operator.is_assignment or unary_operator(expression) in (PRE_INCREMENT, PRE_DECREMENT):
        inner = inner[:1]
    else:
        yield expression
        return
    for operand in inner:
        yield from _places(operand)


def _can_bind_reference(place: Cursor, innermost_function: Cursor | None) -> bool:
    if place.kind == CursorKind.ARRAY_SUBSCRIPT_EXPR:
        whole = unwrapped(operands(place)[0])
        kind = whole.type.get_canonical().kind
        if kind in (TypeKind.VECTOR, TypeKind.EXTVECTOR):
            return False
        return kind != TypeKind.CONSTANTARRAY or _can_bind_reference(whole, innermost_function)
    if place.kind not in (CursorKind.DECL_REF_EXPR, CursorKind.MEMBER_REF_EXPR) or place.referenced is None:
        return True
    declaration = place.referenced
    if declaration.kind == CursorKind.VAR_DECL:
        return not _is_mere_constant(declaration, place, innermost_function)
    if declaration.kind == CursorKind.FIELD_DECL:
        if declaration.is_bitfield() or _is_packed(declaration):
            return False
        wholes = [unwrapped(whole) for whole in operands(place)]
        return all(
            whole.type.get_canonical().kind == TypeKind.POINTER or _can_bind_reference(whole, innermost_function)
            for whole in wholes
        )
    # A structured binding can name a bit-field, and libclang does not say which field it names.
    return bool(declaration.kind != CursorKind.UNEXPOSED_DECL or element_of(place.type).kind == TypeKind.RECORD)


def _is_packed(field: Cursor) -> bool:
    record = field.semantic_parent
    if record.type.get_align() < field.type.get_align() and field.type.get_canonical().kind not in REFERENCES:
        return True
    attributes = (child for owner in (field, record) if owner.has_attrs() for child in owner.get_children())
    return any(attribute.kind == CursorKind.PACKED_ATTR for attribute in attributes)


def _is_mere_constant(variable: Cursor, use: Cursor, innermost_function: Cursor | None) -> bool:
    """Whether its value can be read here but its address cannot be had: it has no definition, or no capture."""
    if not variable.type.get_canonical().is_const_qualified():
        return False
    if is_local(variable):
        is_initialized_by_call = any(each.kind == CursorKind.CALL_EXPR for each in descendants(variable))
        is_constant = not is_initialized_by_call or element_of(variable.type).kind != TypeKind.RECORD
        is_constant = is_constant or "constexpr" in printed(variable)
        return is_constant and (innermost_function is None or not is_within(variable, innermost_function))
    if variable.semantic_parent.kind not in RECORDS or not operands(variable.canonical):
        return False
    if qualified_name(variable).startswith("std::"):
        return False
    # A definition in some other file, or a template's, is there for this unit and perhaps not for the next.
    definition = variable.get_definition()
    if definition is None or (definition != variable.canonical and variable.semantic_parent.specialized_template):
        return True
    return definition.location.file not in (variable.canonical.location.file, use.location.file)
