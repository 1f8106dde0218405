"""Whether it matters in which order expressions are evaluated."""

from collections.abc import Sequence

from clang.cindex import Cursor, CursorKind, StorageClass, TypeKind

from sptrlint.frontend.advice.native import DEREFERENCE, STEPS, unary_operator
from sptrlint.frontend.advice.navigation import (
    REFERENCES,
    VARIABLES,
    descendants,
    is_local,
    is_standard,
    operands,
    qualified_name,
    unwrapped,
)

_CASTS = ("std::move", "std::forward")
_QUIET_CLASSES = ("basic_string", "basic_string_view", "shared_ptr", "unique_ptr", "weak_ptr", "allocator")
_STRINGS = ("std::basic_string", "std::basic_string_view")
_SEQUENCES = ("std::vector", "std::array", "std::deque")
_NAMES = (CursorKind.DECL_REF_EXPR, CursorKind.MEMBER_REF_EXPR)
_MAKERS = (CursorKind.CALL_EXPR, CursorKind.INIT_LIST_EXPR, CursorKind.LAMBDA_EXPR)
_EFFECTS = (CursorKind.CXX_NEW_EXPR, CursorKind.CXX_DELETE_EXPR, CursorKind.CXX_THROW_EXPR)


def can_be_reordered(arguments: Sequence[Cursor]) -> bool:
    """Braces evaluate from left to right, and a call in any order."""
    varying = [argument for argument in arguments if _has_effects(argument) or _variables(argument)]
    if len(varying) < 2:
        return True
    return not any(_has_effects(each) for each in varying) and not _shares_what_it_moves(varying)


def can_be_read_late(arguments: Sequence[Cursor]) -> bool:
    """A factory takes references, so each variable is read only after every argument has been evaluated."""
    deferred = [argument for argument in arguments if not _is_function_call(unwrapped(argument))]
    for argument in filter(_has_effects, arguments):
        changed = _changeable(argument)
        calls_out = any(_is_foreign_call(call) and not call.referenced.is_const_method() for call in _calls(argument))
        read = {variable for other in deferred if other is not argument for variable in _variables(other)}
        if any(each in changed or (calls_out and not _is_own(each) and not _is_const_view(each)) for each in read):
            return False
    return not _shares_what_it_moves(arguments)


def leaves_temporaries(arguments: Sequence[Cursor]) -> bool:
    """Whether the end of their statement may run the program's own code, so that it matters which one that is."""
    calls = (call for argument in arguments for call in descendants(argument) if call.kind in _MAKERS)
    return any(call.type.get_canonical().kind == TypeKind.RECORD and not _is_string(call) for call in calls)


def _is_string(call: Cursor) -> bool:
    return qualified_name(call.type.get_canonical().get_declaration()) in _STRINGS


def stays_in_place(target: Cursor, new: Cursor, *, through_pointer: bool) -> bool:
    """`target.reset(...)` finds its target first, and `target = ...` last. Do both find the same one?"""
    exposed = _variables(new)
    return _keeps_value(target, exposed) if through_pointer else _keeps_place(target, exposed)


def _keeps_place(expression: Cursor, exposed: set[Cursor]) -> bool:
    expression = unwrapped(expression)
    inner = operands(expression)
    if expression.kind in _NAMES:
        return all(_keeps_whole(whole, exposed) for whole in inner)
    if unary_operator(expression) == DEREFERENCE:
        return _keeps_value(inner[0], exposed)
    if expression.kind == CursorKind.ARRAY_SUBSCRIPT_EXPR:
        return _keeps_whole(inner[0], exposed) and _keeps_value(inner[1], exposed)
    if expression.kind != CursorKind.CALL_EXPR or (callee := expression.referenced) is None:
        return False
    if callee.spelling == "operator[]" and qualified_name(callee.semantic_parent) in _SEQUENCES:
        sequence, index = expression.get_arguments()
        is_untouched = not _variables(sequence) & exposed
        return is_untouched and _keeps_place(sequence, exposed) and _keeps_value(index, exposed)
    return callee.spelling == "operator*" and _keeps_value(expression, exposed)


def _keeps_whole(whole: Cursor, exposed: set[Cursor]) -> bool:
    is_pointer = unwrapped(whole).type.get_canonical().kind == TypeKind.POINTER
    return _keeps_value(whole, exposed) if is_pointer else _keeps_place(whole, exposed)


def _keeps_value(expression: Cursor, exposed: set[Cursor]) -> bool:
    expression = unwrapped(expression)
    if expression.kind in (CursorKind.CXX_THIS_EXPR, CursorKind.INTEGER_LITERAL):
        return True
    if (named := expression.referenced) is None:
        return False
    if expression.kind == CursorKind.CALL_EXPR:
        is_dereference = named.spelling in ("operator->", "operator*") and (is_standard(named) or _is_iterators(named))
        return is_dereference and all(_keeps_value(each, exposed) for each in expression.get_arguments())
    if expression.kind not in _NAMES:
        return False
    if named.kind == CursorKind.ENUM_CONSTANT_DECL or _is_const(named):
        return _keeps_place(expression, exposed)
    return _is_own(named) and named not in exposed


def _is_iterators(method: Cursor) -> bool:
    """libstdc++ keeps the iterator of vector and string outside `std`."""
    return bool(method.semantic_parent.spelling == "__normal_iterator")


def _variables(expression: Cursor) -> set[Cursor]:
    named = (part.referenced for part in descendants(expression) if part.kind in _NAMES)
    kinds = (*VARIABLES, CursorKind.FIELD_DECL, CursorKind.UNEXPOSED_DECL)
    return {each for each in named if each is not None and each.kind in kinds}


def _changeable(expression: Cursor) -> set[Cursor]:
    """The variables that it names other than to read them. A read is an implicit cast to a value or to const."""
    found = set()
    for parent in descendants(expression):
        is_cast = parent.kind == CursorKind.UNEXPOSED_EXPR
        for name in operands(parent):
            if name.kind in _NAMES and name.referenced is not None:
                type = name.type.get_canonical()
                is_value = type.kind not in (TypeKind.RECORD, TypeKind.CONSTANTARRAY)
                if not type.is_const_qualified() and not (is_cast and (is_value or parent.type.is_const_qualified())):
                    found.add(name.referenced)
    return found


def _is_function_call(expression: Cursor) -> bool:
    callee = expression.referenced if expression.kind == CursorKind.CALL_EXPR else None
    if callee is None or callee.kind == CursorKind.CONSTRUCTOR:
        return False
    return callee.result_type.get_canonical().kind not in REFERENCES


def _calls(expression: Cursor) -> list[Cursor]:
    return [part for part in descendants(expression) if part.kind == CursorKind.CALL_EXPR and part.referenced]


def _has_effects(expression: Cursor) -> bool:
    return any(
        part.kind in _EFFECTS
        or unary_operator(part) in STEPS
        or part.binary_operator.is_assignment
        or (part.kind == CursorKind.CALL_EXPR and _is_foreign_call(part))
        for part in descendants(expression)
    )


def _is_foreign_call(call: Cursor) -> bool:
    """Anything but the library's accessors, casts, strings and pointers."""
    callee = call.referenced
    if callee is None:
        return operands(call)[0].extent != call.extent if operands(call) else False
    if callee.kind == CursorKind.CONSTRUCTOR:
        return not (is_standard(callee) and callee.semantic_parent.spelling in _QUIET_CLASSES)
    if callee.kind in (CursorKind.CXX_METHOD, CursorKind.CONVERSION_FUNCTION):
        return not (is_standard(callee) and callee.is_const_method() and callee.spelling != "operator()")
    return qualified_name(callee) not in _CASTS


def _shares_what_it_moves(arguments: Sequence[Cursor]) -> bool:
    for argument in arguments:
        casts = (call for call in _calls(argument) if qualified_name(call.referenced) in _CASTS)
        moved = {variable for cast in casts for variable in _variables(cast)}
        if moved and any(moved & _variables(other) for other in arguments if other is not argument):
            return True
    return False


def _is_const(variable: Cursor) -> bool:
    return bool(variable.type.get_canonical().is_const_qualified())


def _is_const_view(variable: Cursor) -> bool:
    type = variable.type.get_canonical()
    return bool((type.get_pointee() if type.kind in REFERENCES else type).is_const_qualified())


def _is_own(variable: Cursor) -> bool:
    """Whether other code can change it only by being given it."""
    if variable.kind not in VARIABLES or variable.type.get_canonical().kind in REFERENCES:
        return False
    return is_local(variable) and variable.storage_class not in (StorageClass.STATIC, StorageClass.EXTERN)
