"""`T* p = new T; shared_ptr<T> s(p);` is `shared_ptr<T> s(new T);` where nothing can tell the two apart.

The adoption has to be all that the very next statement does, and the only mention of `p` in the rest of the block, be
it under a false `#if`. `Base* p = new Derived` is left alone: a factory would change the type that is deleted.
"""

from dataclasses import dataclass

from clang.cindex import Cursor, CursorKind

from sptrlint.frontend.advice.native import comes_from_macro
from sptrlint.frontend.advice.navigation import (
    ancestors,
    descendants,
    end_of,
    is_same_class,
    operands,
    start_of,
    unwrapped,
)
from sptrlint.frontend.advice.source_text import Text

_PLAIN_USES = (CursorKind.CXX_FUNCTIONAL_CAST_EXPR, CursorKind.VAR_DECL, CursorKind.DECL_STMT, CursorKind.RETURN_STMT)
_ONCE_ONLY = ("static", "thread_local", "extern", "#")


@dataclass(frozen=True)
class Handover:
    declaration: Cursor  # the statement that declares the raw pointer
    use: Cursor  # its name, as the adopter's argument
    adopter: Cursor


def find_handover(variable: Cursor, new: Cursor, enclosing: Cursor, text: Text) -> Handover | None:
    outer = ancestors(variable, enclosing)
    if [each.kind for each in outer[:2]] != [CursorKind.DECL_STMT, CursorKind.COMPOUND_STMT]:
        return None
    declaration, block = outer[:2]
    following = next((each for each in block.get_children() if start_of(each) >= end_of(declaration)), None)
    if following is None or not (_stands_alone(declaration) and _stands_alone(following)):
        return None
    if variable.type.get_canonical().get_pointee() != new.type.get_canonical().get_pointee():
        return None
    tokens = text.tokens(start_of(declaration), end_of(following))
    if variable.has_attrs() or any(token.spelling in _ONCE_ONLY for token in tokens):
        return None
    if [token.spelling for token in tokens if token.start >= end_of(new)][:1] != [";"]:
        return None
    uses = [
        each for each in descendants(block) if each.kind == CursorKind.DECL_REF_EXPR and each.referenced == variable
    ]
    mentions = [
        each for each in text.tokens(start_of(declaration), end_of(block)) if each.spelling == variable.spelling
    ]
    if len(uses) != 1 or len(mentions) != 2 or comes_from_macro(uses[0].location):
        return None
    adopter = _adopter_of(uses[0], block)
    if adopter is None or not start_of(following) <= start_of(uses[0]) < end_of(following):
        return None
    return Handover(declaration, uses[0], adopter)


def _stands_alone(statement: Cursor) -> bool:
    declares_several = statement.kind == CursorKind.DECL_STMT and len(list(statement.get_children())) != 1
    return not declares_several and not comes_from_macro(statement.extent.start)


def _adopter_of(use: Cursor, block: Cursor) -> Cursor | None:
    """The constructor or `reset` that takes it, if its statement does no more than declare or return the result."""
    path = ancestors(use, block)[:-1]
    if not path or path[0].kind != CursorKind.CALL_EXPR or (callee := path[0].referenced) is None:
        return None
    if callee.kind != CursorKind.CONSTRUCTOR and callee.spelling != "reset":
        return None
    if [unwrapped(each).extent for each in path[0].get_arguments()] != [use.extent]:
        return None
    return path[0] if all(_is_plain(each, path[0]) for each in path[1:]) else None


def _is_plain(outer: Cursor, adopter: Cursor) -> bool:
    """Before C++17 a temporary pointer is moved into its place, by a call that takes up no text."""
    if outer.kind != CursorKind.CALL_EXPR:
        return outer.kind in _PLAIN_USES
    return is_same_class(outer.type, adopter.type) and [each.extent for each in operands(outer)] == [outer.extent]
