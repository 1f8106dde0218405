"""Small questions about libclang's tree."""

from bisect import bisect_right
from collections.abc import Iterator

from clang.cindex import Cursor, CursorKind, PrintingPolicy, Type, TypeKind

REFERENCES = (TypeKind.LVALUEREFERENCE, TypeKind.RVALUEREFERENCE)
RECORDS = (CursorKind.CLASS_DECL, CursorKind.STRUCT_DECL, CursorKind.UNION_DECL, CursorKind.CLASS_TEMPLATE)
VARIABLES = (CursorKind.VAR_DECL, CursorKind.PARM_DECL)
WRAPPERS = (CursorKind.UNEXPOSED_EXPR, CursorKind.PAREN_EXPR)


def start_of(cursor: Cursor) -> int:
    return int(cursor.extent.start.offset)


def end_of(cursor: Cursor) -> int:
    return int(cursor.extent.end.offset)


def is_within(inner: Cursor, outer: Cursor) -> bool:
    return inner.location.file is not None and inner.location in outer.extent


def operands(cursor: Cursor) -> list[Cursor]:
    return [child for child in cursor.get_children() if child.kind.is_expression()]


def unwrapped(expression: Cursor) -> Cursor:
    """Past parentheses and implicit casts."""
    while expression.kind in WRAPPERS and len(inner := operands(expression)) == 1:
        expression = inner[0]
    return expression


def descendants(cursor: Cursor) -> Iterator[Cursor]:
    """The cursor and all below it, at any depth."""
    pending = [cursor]
    while pending:
        yield (current := pending.pop())
        pending.extend(current.get_children())


def ancestors(expression: Cursor, enclosing: Cursor) -> list[Cursor]:
    """From the expression's parent out to `enclosing`, without wrappers. Empty if it is not found there."""
    start, end = start_of(expression), end_of(expression)
    pending = [[enclosing]]
    while pending:
        path = pending.pop()
        children = list(path[0].get_children())
        if path[0].kind == CursorKind.COMPOUND_STMT:
            children = children[: bisect_right(children, start, key=start_of)][-1:]
        for child in children:
            if child.kind == expression.kind and child.extent == expression.extent and child.type == expression.type:
                return [each for each in path if each.kind not in WRAPPERS]
            if start_of(child) <= start and end <= end_of(child):
                pending.append([child, *path])
    return []


def qualified_name(declaration: Cursor) -> str:
    """Without template arguments, and without the inline namespaces that version a library."""
    names = [declaration.spelling]
    while (declaration := declaration.semantic_parent) and declaration.kind != CursorKind.TRANSLATION_UNIT:
        if declaration.kind != CursorKind.LINKAGE_SPEC and not declaration.spelling.startswith("__"):
            names.append(declaration.spelling)
    return "::".join(reversed(names))


def printed(declaration: Cursor) -> str:
    """As the compiler saw it, with macros expanded."""
    return str(declaration.pretty_printed(PrintingPolicy.create(declaration)))


def is_standard(declaration: Cursor) -> bool:
    return qualified_name(declaration).startswith(("std::", "boost::"))


def is_local(variable: Cursor) -> bool:
    scope = variable.semantic_parent
    outside = (*RECORDS, CursorKind.NAMESPACE, CursorKind.LINKAGE_SPEC, CursorKind.TRANSLATION_UNIT)
    return scope is not None and scope.kind not in outside


def element_of(type: Type) -> Type:
    """The canonical type, past any array bounds."""
    type = type.get_canonical()
    while type.kind in (TypeKind.CONSTANTARRAY, TypeKind.INCOMPLETEARRAY):
        type = type.element_type.get_canonical()
    return type


def is_same_class(first: Type, second: Type) -> bool:
    first, second = first.get_canonical(), second.get_canonical()
    return bool(first.kind == TypeKind.RECORD and first.get_declaration() == second.get_declaration())
