"""Writes the edits. Each touches only its own tokens, so those of a nested `new` never overlap them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from clang.cindex import Cursor, CursorKind, Type, TypeKind

from sptrlint.findings import Edit
from sptrlint.frontend.advice.allocation import Allocation
from sptrlint.frontend.advice.native import comes_from_macro
from sptrlint.frontend.advice.navigation import end_of, is_local, is_same_class, operands, start_of, unwrapped
from sptrlint.frontend.advice.ordering import stays_in_place
from sptrlint.frontend.advice.source_text import Text, Token
from sptrlint.frontend.advice.two_step import Handover

_STATEMENT_HOLDERS = (
    CursorKind.COMPOUND_STMT,
    CursorKind.IF_STMT,
    CursorKind.FOR_STMT,
    CursorKind.CXX_FOR_RANGE_STMT,
    CursorKind.WHILE_STMT,
    CursorKind.DO_STMT,
    CursorKind.CASE_STMT,
    CursorKind.DEFAULT_STMT,
    CursorKind.LABEL_STMT,
)
_BOOST_INCLUDE = re.compile(
    rb"""^[ \t]*\#[ \t]*include[ \t]*[<"]boost/(?:smart_ptr/)?(make_shared|smart_ptr|shared_ptr)\.hpp[>"]"""
    rb"[^\r\n]*(\r\n|\r|\n)",
    re.MULTILINE,
)
_CONDITIONAL = re.compile(rb"^[ \t]*\#[ \t]*(if|el|endif)", re.MULTILINE)


@dataclass(frozen=True)
class Site:
    """A `new`, and the constructor or `reset` that adopts it."""

    text: Text
    new: Cursor
    allocation: Allocation
    adopter: Cursor
    pointer: Type
    ancestors: Sequence[Cursor]  # of the adopter, from the inside out
    handover: Handover | None = None  # if a raw pointer holds the object in between

    @property
    def operand(self) -> Cursor:
        """What the adopter is given."""
        return self.handover.use if self.handover else self.new

    @property
    def is_reset(self) -> bool:
        return bool(self.adopter.referenced.kind != CursorKind.CONSTRUCTOR)

    @property
    def is_whole_statement(self) -> bool:
        """Whether the program does nothing more before the temporaries of the `new` end."""
        holders = (CursorKind.VAR_DECL, CursorKind.FIELD_DECL, CursorKind.CONSTRUCTOR, CursorKind.RETURN_STMT)
        outer = [each for each in self.ancestors if each.kind != CursorKind.CXX_FUNCTIONAL_CAST_EXPR]
        return self.is_reset or (bool(outer) and outer[0].kind in holders)


def rewrite(site: Site, factory: str, spelled_out: Sequence[Edit]) -> list[Edit] | None:
    text = site.text
    surroundings = _assignment(site) if site.is_reset else _declaration(site) or _temporary(site)
    includes = _boost_include(site) if factory.startswith("boost::") else []
    if surroundings is None or includes is None:
        return None
    spelling = f"::{factory}" if text.roots(factory.partition("::")[0]) else factory
    call = [*_factory_call(text, site.allocation, spelling), *spelled_out]
    if site.handover:
        moved = text.edited(start_of(site.new), end_of(site.new), call)
        declaration = site.handover.declaration
        call = [
            text.removal(start_of(declaration), end_of(declaration)),
            text.edit(start_of(site.operand), end_of(site.operand), moved),
        ]
    return sorted([*includes, *surroundings, *call])


def _factory_call(text: Text, allocation: Allocation, factory: str) -> list[Edit]:
    keyword, type_end = allocation.tokens[0], allocation.type_name[-1].end
    first = allocation.type_name[0].start
    keyword_end = text.past_blanks(keyword.end) if text.between(keyword.end, first).strip() else first
    edits = [text.edit(keyword.start, keyword_end, f"{factory}<")]
    if allocation.bound:
        opener, *_, closer = allocation.bound
        tail = [closer, *allocation.initializer]
        edits += text.replace([opener], "[]>(", type_end, opener.end)
        return edits + text.replace(tail, ")", closer.start, tail[-1].end)
    if not allocation.initializer:
        return [*edits, text.edit(type_end, type_end, ">()")]
    edits.append(text.edit(type_end, type_end, ">"))
    if allocation.is_braced:
        opener, *_, before_closer, closer = [allocation.initializer[0], *allocation.initializer]
        edits += [text.edit(opener.start, opener.end, "("), text.edit(closer.start, closer.end, ")")]
        if before_closer.spelling == ",":
            edits.append(text.edit(before_closer.start, before_closer.end, ""))
    return edits


def _around_new(site: Site, start: int, end: int) -> tuple[list[Token], list[Token]]:
    return site.text.tokens(start, start_of(site.operand)), site.text.tokens(end_of(site.operand), end)


def _is_bracketed(before: Sequence[Token], after: Sequence[Token]) -> bool:
    if not before or len(after) != 1 or any(token.spelling == "#" for token in before):
        return False
    return before[-1].spelling + after[0].spelling in ("()", "{}")


def _lead_in(site: Site, tokens: Sequence[Token], start: int) -> list[Edit]:
    """Turns the tokens into ` = `, and keeps a line break that follows them."""
    end = start_of(site.operand)
    if site.text.between(tokens[-1].end, end).strip(" \t"):
        return site.text.replace(tokens, " =", start, tokens[-1].end)
    return site.text.replace(tokens, " = ", start, end)


def _lead_out(site: Site, after: Sequence[Token]) -> list[Edit]:
    return site.text.replace(after, "", end_of(site.operand), after[-1].end)


def _assignment(site: Site) -> list[Edit] | None:
    """`p.reset(new T)` becomes `p = ...`, which has a value and binds less tightly: so only as a statement."""
    if not site.ancestors or site.ancestors[0].kind not in _STATEMENT_HOLDERS:
        return None
    if any(each.kind == CursorKind.StmtExpr for each in site.ancestors[1:2]):
        return None
    member = operands(site.adopter)[0]
    target = _written_target(operands(member)[0])
    before, after = _around_new(site, end_of(target), end_of(site.adopter))
    spelled = [token.spelling for token in before]
    if spelled not in ([".", "reset", "("], ["->", "reset", "("]) or not _is_bracketed(before, after):
        return None
    through_pointer = spelled[0] == "->"
    if comes_from_macro(target.extent.start) or not stays_in_place(
        operands(member)[0], site.new, through_pointer=through_pointer
    ):
        return None
    edits = [*_lead_in(site, before, end_of(target)), *_lead_out(site, after)]
    return [site.text.edit(start_of(target), start_of(target), "*"), *edits] if through_pointer else edits


def _written_target(target: Cursor) -> Cursor:
    """In `it->reset(...)` the method's object is the result of `operator->`, and what stands there is `it`."""
    call = unwrapped(target)
    return next(call.get_arguments()) if call.kind == CursorKind.CALL_EXPR and call.spelling == "operator->" else target


def _declaration(site: Site) -> list[Edit]:
    """`shared_ptr<T> p(new T)` becomes `shared_ptr<T> p = ...`."""
    variable = site.ancestors[0] if site.ancestors else None
    if variable is None or variable.kind not in (CursorKind.VAR_DECL, CursorKind.FIELD_DECL):
        return []
    before, after = _around_new(site, variable.location.offset, end_of(site.adopter))
    if len(before) != 2 or before[0].spelling != variable.spelling or not _is_bracketed(before, after):
        return []
    return [*_lead_in(site, before[1:], before[0].end), *_lead_out(site, after)]


def _temporary(site: Site) -> list[Edit]:
    """`shared_ptr<T>(new T)` becomes the call alone, where no type changes by that."""
    if not site.ancestors or (cast := site.ancestors[0]).kind != CursorKind.CXX_FUNCTIONAL_CAST_EXPR:
        return []
    before, after = _around_new(site, start_of(cast), end_of(cast))
    if comes_from_macro(cast.extent.start) or not _is_bracketed(before, after):
        return []
    # Without this use, a function's own alias could become unused, which is a warning.
    aliases = (child.referenced for child in cast.get_children() if child.kind == CursorKind.TYPE_REF)
    if any(
        alias.kind in (CursorKind.TYPEDEF_DECL, CursorKind.TYPE_ALIAS_DECL) and is_local(alias) for alias in aliases
    ):
        return []
    pointee = site.pointer.get_template_argument_type(0)
    is_same_type = bool(site.allocation.bound) or pointee == site.allocation.type
    if cast.type.get_canonical().is_const_qualified() or not (is_same_type or _is_converted_anyway(site)):
        return []
    return [*site.text.replace(before, "", start_of(cast), start_of(site.operand)), *_lead_out(site, after)]


def _is_converted_anyway(site: Site) -> bool:
    """Whether the temporary is returned as, assigned to, or initializes a pointer that is declared with its type."""
    cast, *outer = site.ancestors
    outer = [each for each in outer if each.extent != cast.extent]
    if not outer:
        return False
    user = outer[0]
    if user.kind == CursorKind.RETURN_STMT:
        function = next(each for each in outer if each.kind == CursorKind.LAMBDA_EXPR or each.kind.is_declaration())
        if function.kind == CursorKind.LAMBDA_EXPR or function.spelling == "operator()":
            return False
        declared = function.result_type
    elif user.kind == CursorKind.VAR_DECL:
        # Only a type's name or template argument shows that the variable's type is not deduced.
        if not any(child.kind == CursorKind.TYPE_REF for child in user.get_children()):
            return False
        declared = user.type
    elif user.kind == CursorKind.CALL_EXPR and user.spelling == "operator=" and user.referenced is not None:
        left = unwrapped(next(user.get_arguments()))
        return end_of(left) <= start_of(cast) and is_same_class(user.referenced.semantic_parent.type, site.pointer)
    else:
        return False
    return declared.kind != TypeKind.AUTO and is_same_class(declared, site.pointer)


def _boost_include(site: Site) -> list[Edit] | None:
    """Boost's factory has a header of its own. None if there is no sure place for it."""
    data, start = site.text.data, start_of(site.new)
    includes = [each for each in _BOOST_INCLUDE.finditer(data, 0, start) if _stays_in_force(data[each.end() : start])]
    if any(include[1] != b"shared_ptr" for include in includes):
        return []
    if not includes or b"/*" in includes[0][0]:
        return None
    line_start, line_end = includes[0].end(), includes[0][2].decode()
    return [site.text.edit(line_start, line_start, f"#include <boost/make_shared.hpp>{line_end}")]


def _stays_in_force(following: bytes) -> bool:
    """Whether this text leaves no `#if` branch that it began in."""
    depth = 0
    for directive in _CONDITIONAL.findall(following):
        if depth == 0 and directive != b"if":
            return False
        depth += {b"if": 1, b"endif": -1}.get(directive, 0)
    return True
