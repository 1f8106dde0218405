"""The functions of libclang that its Python bindings leave out."""

from ctypes import CFUNCTYPE, POINTER, byref, c_int, c_size_t, c_uint, c_void_p, string_at
from functools import cache
from typing import Any

from clang import cindex

_POST_INCREMENT, _POST_DECREMENT, PRE_INCREMENT, PRE_DECREMENT, ADDRESS_OF, DEREFERENCE = range(1, 7)
STEPS = (_POST_INCREMENT, _POST_DECREMENT, PRE_INCREMENT, PRE_DECREMENT)


@cache
def _function(name: str, result: Any, *parameters: Any) -> Any:
    return CFUNCTYPE(result, *parameters)((name, cindex.conf.lib))


def file_contents(tu: cindex.TranslationUnit, file: cindex.File) -> bytes:
    """The bytes that were parsed, whatever the disk holds by now."""
    get = _function("clang_getFileContents", c_void_p, cindex.TranslationUnit, cindex.File, POINTER(c_size_t))
    size = c_size_t()
    address = get(tu, file, byref(size))
    return string_at(address, size.value) if address else b""


def comes_from_macro(location: cindex.SourceLocation) -> bool:
    get = _function("clang_getSpellingLocation", None, cindex.SourceLocation, *[c_void_p] * 4)
    line, column, offset = c_uint(), c_uint(), c_uint()
    get(location, None, byref(line), byref(column), byref(offset))
    return (line.value, column.value, offset.value) != (location.line, location.column, location.offset)


def unary_operator(expression: cindex.Cursor) -> int:
    """Zero for any other kind of expression."""
    return int(_function("clang_getCursorUnaryOperatorKind", c_int, cindex.Cursor)(expression))
