"""Takes a `new` expression apart. libclang gives its pieces no names, so the tokens tell them apart."""

from collections.abc import Sequence
from dataclasses import dataclass

from clang.cindex import BinaryOperator, Cursor, CursorKind, Type, TypeKind

from sptrlint.frontend.advice.native import comes_from_macro
from sptrlint.frontend.advice.navigation import end_of, operands, start_of, unwrapped
from sptrlint.frontend.advice.source_text import Text, Token

_OPENERS = {")": "(", "}": "{", "]": "["}


@dataclass(frozen=True)
class Allocation:
    """`new`, a type, then perhaps a bound, then perhaps an initializer."""

    tokens: Sequence[Token]
    type_name: Sequence[Token]
    bound: Sequence[Token]  # with its brackets
    initializer: Sequence[Token]  # with its parentheses or braces
    type: Type  # canonical; for an array, the type of an element
    constructor: Cursor | None
    arguments: Sequence[Cursor]  # those that are written

    @property
    def is_braced(self) -> bool:
        return bool(self.initializer) and self.initializer[0].spelling == "{"


def read_allocation(new: Cursor, text: Text) -> Allocation | None:
    """None for a form that no factory has: placement, `::new`, list or aggregate initialization, a macro's work."""
    tokens = text.tokens(start_of(new), end_of(new))
    if comes_from_macro(new.extent.start) or len(tokens) < 2 or tokens[0].spelling != "new":
        return None
    if tokens[1].spelling == "(" or tokens[-1].end != end_of(new):
        return None
    rest, initializer = _split_last_group(tokens[1:], ")}")
    if rest and rest[-1].spelling == "decltype":
        rest, initializer = tokens[1:], ()
    type_name, bound = _split_last_group(rest, "]")
    type = new.type.get_canonical().get_pointee()
    children = list(new.get_children())
    if not type_name or not _names_the_type(type_name, children) or type.kind == TypeKind.CONSTANTARRAY:
        return None

    after_type = [child for child in children if child.kind.is_expression() and end_of(child) > type_name[-1].end]
    if bound:
        size = after_type.pop(0) if after_type else None
        if size is None or not _is_inside(size, bound) or unwrapped(size).binary_operator == BinaryOperator.Comma:
            return None
    constructor, arguments = _initialization(after_type[-1] if after_type else children[-1] if children else None, rest)
    if any(not _is_inside(argument, initializer) for argument in arguments):
        return None
    if bool(arguments) != (len(initializer) > 2):
        return None
    return Allocation(tokens, type_name, bound, initializer, type, constructor, arguments)


def _split_last_group(tokens: Sequence[Token], closers: str) -> tuple[Sequence[Token], Sequence[Token]]:
    if not tokens or tokens[-1].spelling not in set(closers):
        return tokens, ()
    closer, depth = tokens[-1].spelling, 0
    for index in reversed(range(len(tokens))):
        depth += {closer: 1, _OPENERS[closer]: -1}.get(tokens[index].spelling, 0)
        if depth == 0:
            return tokens[:index], tokens[index:]
    return (), tokens


def _names_the_type(type_name: Sequence[Token], children: Sequence[Cursor]) -> bool:
    """Whether these tokens would do as a template argument: not so `auto`, a macro, or `std::pair` alone."""
    start, end = type_name[0].start, type_name[-1].end
    names = [child for child in children if start <= child.location.offset < end and child.kind != CursorKind.CALL_EXPR]
    if any(comes_from_macro(name.location) and name.location.offset == start for name in names):
        return False
    if any(name.kind == CursorKind.TEMPLATE_REF and end_of(name) == end for name in names):
        return False
    if type_name[-1].spelling == "]" or any(token.spelling == "auto" for token in type_name):
        return False
    return bool(names) or not any(token.is_identifier for token in type_name)


def _initialization(last: Cursor | None, head: Sequence[Token]) -> tuple[Cursor | None, list[Cursor]]:
    """The constructor that is called, and the arguments that are written."""
    if last is None or not last.kind.is_expression():
        return None, []
    if last.kind == CursorKind.CALL_EXPR and start_of(last) < head[-1].end:
        # A default argument has no place in the text.
        return last.referenced, [each for each in last.get_arguments() if each.extent.start.file is not None]
    if last.kind == CursorKind.INIT_LIST_EXPR:
        return None, operands(last)
    return None, [last] if start_of(last) >= head[-1].end else []


def _is_inside(expression: Cursor, group: Sequence[Token]) -> bool:
    return bool(group) and group[0].end <= start_of(expression) and end_of(expression) <= group[-1].start
