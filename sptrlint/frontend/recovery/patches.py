"""The last resort: writes over what still does not compile, byte for byte, so that no position moves.

One bad field makes its class invalid, and Clang then drops every use of the class and of its heirs without a word.
"""

import re

from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.recovery.opaque import ANY_TYPE
from sptrlint.frontend.recovery.uses import Role, use_at
from sptrlint.project.units import Patch

_NOT_A_TYPE = re.compile(
    r"unknown type name|no (type|template) named|expected class name|template argument for template type parameter"
    r"|too (few|many) template arguments for (class|alias)|use of class template .* requires|must use '\w+' tag"
    r"|unexpected namespace name|expected a type|base class has incomplete type"
)
_PERHAPS_A_TYPE = re.compile(
    r"use of undeclared identifier|no member named|reference to '\w+' is ambiguous|incomplete type .* in nested name"
    r"|'\w+' is not a class, namespace"
)
_BAD_FIELD = re.compile(r"field has incomplete type '(?!void)|field type .* is an abstract class")
_QUALIFIER = re.compile(r"(?:\btypename\s+)?(?:::)?(?:\w+::)*$")
_FIELD_TYPE = re.compile(r"(?<=[\n;{])[ \t]*[\w:<>, \t]+\s$")
_RANGE_LOOP = re.compile(r"\bfor\s*\([^;()]*[^:]:(?!:)\s*(?=[^;{}]*$)")
# With no arguments: to write over one would hide that the call may change it.
_PLAIN_RANGE = re.compile(r"(?:[^();{}]|\(\))+(?=\))")
_ANY_RANGE = f"{ANY_TYPE}()"


def patch_for(error: CompileError, file: str, before: str, after: str) -> Patch | None:
    """For an error that stands between the texts `before` and `after`."""
    text, at = before + after, len(before)
    span, replacement = _type_span(error.message, text, at), ANY_TYPE
    if span is None:
        span, replacement = _range_span(text, at), _ANY_RANGE
    if span is None:
        return None
    old = text[span.start : span.stop]
    if not old.isascii() or not text[span.start : at].isascii() or len(old.splitlines()[0]) < len(replacement):
        return None
    return Patch(file, error.offset - at + span.start, replacement + re.sub(r"\S", " ", old[len(replacement) :]))


def _type_span(message: str, text: str, at: int) -> range | None:
    if _BAD_FIELD.match(message):
        declared = _FIELD_TYPE.search(text, 0, at)
        return range(declared.start(), at - 1) if declared and declared[0].strip() else None
    is_certain = _NOT_A_TYPE.match(message)
    qualifier = _QUALIFIER.search(text, 0, at)
    if not (is_certain or _PERHAPS_A_TYPE.match(message)) or not qualifier:
        return None
    start = qualifier.start()
    end, role = use_at(text, start, at)
    if end == at or text[:start].endswith((".", ">")) or (not is_certain and role != Role.TYPE):
        return None
    return range(start, end)


def _range_span(text: str, at: int) -> range | None:
    """Clang drops a whole loop, body and all, for an error in its range."""
    loop = _RANGE_LOOP.search(text, 0, at)
    items = _PLAIN_RANGE.match(text, loop.end()) if loop else None
    return range(*items.span()) if items and at < items.end() else None
