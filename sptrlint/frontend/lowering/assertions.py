"""Recovers what assertions say of pointers. They state a contract, and a release build leaves none in the tree.

`assert(left && right_->next != nullptr)` says that both are set, and `assert(false)` that no path comes by. A term of
any other form is left out. The macros are known by the convention of their names, which can only make the analysis
quieter.
"""

import re
from collections.abc import Iterator

from sptrlint.frontend.lowering.function_scope import Scope
from sptrlint.ir import nodes as ir

_NULL = r"(?:nullptr|NULL|0)"
_NEVER = re.compile(r'\s*(?:(?:false|0)\s*(?:&&|$)|!\s*")')
_TERM = re.compile(
    rf"\(*(?:{_NULL}!=|!!|\(bool\)|bool\(|static_cast<bool>\()?(?P<negated>!)?(?:this->)?"
    rf"(?P<path>[A-Za-z_]\w*(?:(?:->|\.)\w+(?![\w(]))*)"
    rf"(?P<call>\.(?:get|lock|expired)\(\))?\)*(?:!={_NULL})?\)*"
)


def assertions(scope: Scope, start: int, end: int, at: ir.Position) -> Iterator[ir.Statement]:
    """Those that open between the two offsets."""
    for condition in scope.file.asserted(start, end):
        if _NEVER.match(condition):
            yield ir.Evaluate(ir.Call(ir.ASSERT, None, (ir.Constant(0),), "void", at), at)
        for term in condition.split("&&") if "||" not in condition else ():
            found = _TERM.fullmatch("".join(term.split()))
            is_positive = found is not None and bool(found["negated"]) == (found["call"] == ".expired()")
            if found and is_positive and (pointer := _pointer(scope, found["path"], at)):
                yield ir.Evaluate(ir.Call(ir.ASSERT, None, (pointer,), "void", at), at)


def _pointer(scope: Scope, path: str, at: ir.Position) -> ir.Expression | None:
    first, *rest = re.split(r"(->|\.)", path)
    pointer: ir.Expression
    if variable := scope.innermost(first):
        pointer = ir.Local(variable, at)
    elif scope.traits & ir.Trait.METHOD.value or scope.uses_this:
        pointer = ir.Member(ir.Dereference(ir.This(), scope.owner, at), first, "", at)
    else:
        return None
    for access, name in zip(rest[::2], rest[1::2], strict=True):
        pointer = ir.Member(ir.Dereference(pointer, "", at) if access == "->" else pointer, name, "", at)
    return pointer
