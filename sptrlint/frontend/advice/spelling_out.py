"""Arguments that a factory can forward once they are spelled out: `nullptr` for `0`, and a type before a braced list.

Either gives the argument a type that it did not have. That could choose another constructor, so there must be no rival.
"""

import re

from clang.cindex import AccessSpecifier, Cursor, CursorKind, PrintingPolicy, Type, TypeKind

from sptrlint.findings import Edit
from sptrlint.frontend.advice import class_traits
from sptrlint.frontend.advice.forwarding import Argument, is_braced_list
from sptrlint.frontend.advice.navigation import (
    RECORDS,
    REFERENCES,
    descendants,
    end_of,
    operands,
    qualified_name,
    start_of,
)
from sptrlint.frontend.advice.source_text import Text

_NULLS = ("0", "0L", "NULL")
_POINTERS = (TypeKind.POINTER, TypeKind.MEMBERPOINTER)
_NULLABLE = ("std::shared_ptr", "std::unique_ptr", "std::function")
_NAMES = (CursorKind.TYPE_REF, CursorKind.TEMPLATE_REF)


def spell_out(argument: Argument, text: Text) -> Edit | None:
    start, end = start_of(argument.layers[0]), end_of(argument.layers[0])
    written, constructor = text.between(start, end), argument.constructor
    if constructor is not None and _has_rival(constructor):
        return None
    if written in _NULLS and _takes_null(argument):
        return text.edit(start, end, "nullptr")
    if written.startswith("{") and constructor is not None and (name := _list_type(argument, constructor, text)):
        return text.edit(start, start, name)
    return None


def _has_rival(constructor: Cursor) -> bool:
    """Whether another constructor can take as many arguments as some call of this one gives."""
    record = constructor.semantic_parent
    if record.specialized_template is not None:
        return True
    for member in record.get_children():
        if member.kind == CursorKind.USING_DECLARATION and member.spelling == record.spelling:
            return True
        is_template = member.kind == CursorKind.FUNCTION_TEMPLATE and member.spelling == record.spelling
        if is_template or (
            member.kind == CursorKind.CONSTRUCTOR
            and member.canonical != constructor.canonical
            and not (member.is_copy_constructor() or member.is_move_constructor())
            and (member.type.is_function_variadic() or set(_arities(member)) & set(_arities(constructor)))
        ):
            return True
    return False


def _arities(constructor: Cursor) -> range:
    parameters = list(constructor.get_arguments())
    return range(max(1, sum(not operands(each) for each in parameters)), len(parameters) + 1)


def _takes_null(argument: Argument) -> bool:
    taken = _referred(argument.parameter).get_canonical()
    if taken.kind in _POINTERS:
        # A reference would be bound to a temporary that ends with the factory.
        return argument.parameter.get_canonical().kind in _POINTERS
    is_by_value = argument.parameter.get_canonical().kind == TypeKind.RECORD
    return is_by_value and qualified_name(taken.get_declaration()) in _NULLABLE


def _list_type(argument: Argument, constructor: Cursor, text: Text) -> str | None:
    """The parameter's type as it can be written anywhere, if the list makes a new object of it that may be moved."""
    taken = _referred(argument.parameter)
    record = taken.get_canonical()
    if record.kind != TypeKind.RECORD or not (class_traits.is_movable(record) and class_traits.is_destructible(record)):
        return None
    if not any(map(is_braced_list, argument.layers)) or class_traits.notices_moves(record):
        return None
    # `{x}` binds a reference to x itself, where `T{x}` is a copy.
    is_reference = argument.parameter.get_canonical().kind in REFERENCES
    if is_reference and any(class_traits.is_or_derives_from(each.type, record) for each in _items(argument)):
        return None
    named = (
        each.referenced
        for parameter in constructor.get_arguments()
        for each in descendants(parameter)
        if each.kind in _NAMES
    )
    if not all(map(_is_public, named)):
        return None
    name = taken.get_fully_qualified_name(PrintingPolicy.create(constructor), with_global_ns_prefix=True)
    name = re.sub(r"^const |\(anonymous namespace\)::|(?<=::)__\w+::", "", name)
    if not name.startswith("::") or re.search(r"\(|\b(struct|class|union|volatile)\b", name):
        return None
    return name if text.roots("std") else re.sub(r"(?:(?<=<) )?(?<![\w>])::std::", "std::", name)


def _items(argument: Argument) -> list[Cursor]:
    """The one item of the list, if it has just one."""
    items = operands(next(filter(is_braced_list, argument.layers)))
    return list(descendants(items[0])) if len(items) == 1 else []


def _referred(parameter: Type) -> Type:
    return parameter.get_pointee() if parameter.kind in REFERENCES else parameter


def _is_public(declaration: Cursor | None) -> bool:
    while declaration is not None and declaration.kind != CursorKind.TRANSLATION_UNIT:
        scope = declaration.semantic_parent
        if scope is None or scope.kind not in (
            *RECORDS,
            CursorKind.NAMESPACE,
            CursorKind.LINKAGE_SPEC,
            CursorKind.TRANSLATION_UNIT,
        ):
            return False
        if declaration.access_specifier in (AccessSpecifier.PRIVATE, AccessSpecifier.PROTECTED):
            return False
        declaration = scope
    return True
