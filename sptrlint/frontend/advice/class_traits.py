"""What a class lets the library do with it. The library is nobody's member or friend."""

import re
from collections.abc import Callable, Iterator
from functools import wraps

from clang.cindex import AccessSpecifier, AvailabilityKind, Cursor, CursorKind, Type, TypeKind

from sptrlint.frontend.advice.navigation import REFERENCES, element_of, is_same_class, is_standard, operands, printed

_ALLOCATION_FUNCTION = re.compile(r"operator (new|delete)\b")
_VIEWS = ("basic_string_view", "span", "reference_wrapper", "initializer_list")


def _once_per_class(question: Callable[[Type], bool]) -> Callable[[Type], bool]:
    """A class may hold another many times over, at each level. The answers last for the outermost call."""
    answers: dict[str, bool] = {}
    depth = 0

    @wraps(question)
    def ask(type: Type) -> bool:
        nonlocal depth
        canonical = type.get_canonical()
        key = canonical.get_declaration().get_usr() + canonical.spelling
        depth += 1
        try:
            if key not in answers:
                answers[key] = question(type)
            return answers[key]
        finally:
            depth -= 1
            if not depth:
                answers.clear()

    return ask


def is_usable(member: Cursor) -> bool:
    hidden = member.access_specifier in (AccessSpecifier.PRIVATE, AccessSpecifier.PROTECTED)
    return not hidden and member.availability != AvailabilityKind.NOT_AVAILABLE


def lineage(type: Type) -> Iterator[Type]:
    """A class and all of its bases. Nothing for any other type."""
    type = type.get_canonical()
    if type.kind == TypeKind.RECORD:
        yield type
        for base in type.get_bases():
            yield from lineage(base.type)


def is_or_derives_from(derived: Type, base: Type) -> bool:
    return any(is_same_class(each, base) for each in lineage(derived))


def has_hidden_base(derived: Type, base: Type) -> bool:
    return any(is_same_class(each, base) for each in lineage(derived)) and not _derives_publicly(derived, base)


def manages_own_memory(type: Type) -> bool:
    members = (member for each in lineage(type) for member in _members(each))
    return any(_ALLOCATION_FUNCTION.match(member.spelling) for member in members)


def is_destructible(type: Type) -> bool:
    return all(is_usable(method) for method in _methods(type) if method.kind == CursorKind.DESTRUCTOR)


@_once_per_class
def is_movable(type: Type) -> bool:
    """Whether an rvalue of this type can initialize another, without becoming a deep copy."""
    type = element_of(type)
    if type.kind != TypeKind.RECORD:
        return True
    constructors = _constructors(type)
    moves = [each for each in constructors if each.is_move_constructor()]
    chosen = moves or [each for each in constructors if each.is_copy_constructor()]
    if any(not is_usable(each) or each.is_explicit_method() for each in chosen):
        return False
    if any(not each.is_default_method() for each in chosen):
        return bool(moves)
    if not chosen and any(method.is_move_assignment_operator_method() for method in _methods(type)):
        return False
    return all(is_movable(part) for part in _parts(type))


@_once_per_class
def notices_moves(type: Type) -> bool:
    """Whether one more move, and the end of one more object, would run the program's own code."""
    type = element_of(type)
    if type.kind != TypeKind.RECORD:
        return False
    special = (
        method
        for method in _methods(type)
        if method.kind == CursorKind.DESTRUCTOR or method.is_move_constructor() or method.is_copy_constructor()
    )
    if not is_standard(type.get_declaration()) and any(not method.is_default_method() for method in special):
        return True
    return any(notices_moves(part) for part in _parts(type))


@_once_per_class
def initializes_itself(type: Type) -> bool:
    """Whether `new T` leaves nothing for `new T()` to zero."""
    type = element_of(type)
    if type.kind != TypeKind.RECORD:
        return False
    if any(not each.is_default_method() and each.is_default_constructor() for each in _constructors(type)):
        return True
    if is_standard(declaration := type.get_declaration()) and declaration.spelling not in ("array", "atomic"):
        return True
    fields = (field for field in type.get_fields() if not _has_initializer(field))
    return all(initializes_itself(part.type) for part in (*type.get_bases(), *fields))


@_once_per_class
def takes_parentheses_for_braces(aggregate: Type) -> bool:
    """Whether `T()` compiles and means `T{}`."""
    aggregate = element_of(aggregate)
    if aggregate.kind != TypeKind.RECORD:
        return not aggregate.is_const_qualified() and aggregate.kind not in REFERENCES
    if initializes_itself(aggregate) and is_standard(aggregate.get_declaration()):
        return True
    defaults = [each for each in _constructors(aggregate) if each.is_default_constructor()]
    if not all(is_usable(each) for each in defaults):
        return False
    if any(not each.is_default_method() for each in _constructors(aggregate)):
        return bool(defaults)
    fields = (field for field in aggregate.get_fields() if not _has_initializer(field))
    return all(takes_parentheses_for_braces(part.type) for part in (*aggregate.get_bases(), *fields))


@_once_per_class
def can_borrow(type: Type) -> bool:
    """Whether an object of this type could point into an argument of its constructor."""
    type = element_of(type)
    if type.kind != TypeKind.RECORD:
        return type.kind in (TypeKind.POINTER, *REFERENCES)
    if is_standard(declaration := type.get_declaration()):
        return declaration.spelling in _VIEWS
    return any(can_borrow(part) for part in _parts(type))


def _derives_publicly(derived: Type, base: Type) -> bool:
    return is_same_class(derived, base) or any(
        each.access_specifier == AccessSpecifier.PUBLIC and _derives_publicly(each.type, base)
        for each in derived.get_canonical().get_bases()
    )


def _parts(type: Type) -> list[Type]:
    return [part.type for part in (*type.get_bases(), *type.get_fields())]


def _methods(type: Type) -> list[Cursor]:
    type = type.get_canonical()
    return list(type.get_methods()) if type.kind == TypeKind.RECORD else []


def _constructors(type: Type) -> list[Cursor]:
    return [method for method in _methods(type) if method.kind == CursorKind.CONSTRUCTOR]


def _members(type: Type) -> list[Cursor]:
    """Methods, and the templates and using-declarations that `get_methods` leaves out."""
    declaration = type.get_declaration()
    pattern = declaration.specialized_template or declaration
    return [*_methods(type), *(pattern.get_definition() or pattern).get_children()]


def _has_initializer(field: Cursor) -> bool:
    # An array's bound and a bit-field's width are operands too.
    if not operands(field):
        return False
    return any(mark in printed(field).rpartition(field.spelling)[2] for mark in "={")
