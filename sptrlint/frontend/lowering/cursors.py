"""A thin binding to the few libclang calls that lowering makes millions of times.

`clang.cindex` checks and wraps every result, which costs several times as much as the call itself.
"""

from __future__ import annotations

import ctypes
from ctypes import POINTER, Structure, byref, c_char_p, c_int, c_longlong, c_size_t, c_uint, c_void_p
from typing import Any, cast

from clang import cindex

from sptrlint.frontend.libclang import index


class K:
    """Cursor kinds, as in clang-c/Index.h."""

    UNEXPOSED_DECL, STRUCT, UNION, CLASS, ENUM, FIELD, ENUM_CONSTANT, FUNCTION, VARIABLE, PARAMETER = range(1, 11)
    METHOD, NAMESPACE, LINKAGE_SPEC, CONSTRUCTOR, DESTRUCTOR, CONVERSION, TYPE_PARAMETER = range(21, 28)
    VALUE_PARAMETER, TEMPLATE_PARAMETER, FUNCTION_TEMPLATE, CLASS_TEMPLATE, PARTIAL_SPECIALIZATION = range(28, 33)
    TYPE_REF, BASE, TEMPLATE_REF, NAMESPACE_REF, MEMBER_REF, LABEL_REF, OVERLOADS, VARIABLE_REF = range(43, 51)
    UNEXPOSED_EXPR, DECL_REF, MEMBER_EXPR, CALL = range(100, 104)
    INTEGER, FLOAT, IMAGINARY, STRING, CHARACTER, PARENTHESES, UNARY, SUBSCRIPT, BINARY = range(106, 115)
    COMPOUND_ASSIGN, CONDITIONAL, C_CAST, COMPOUND_LITERAL, INIT_LIST = range(115, 120)
    GNU_NULL, STATIC_CAST, DYNAMIC_CAST, REINTERPRET_CAST, CONST_CAST, FUNCTIONAL_CAST, TYPEID = range(123, 130)
    BOOL, NULLPTR, THIS, THROW, NEW, DELETE, SIZEOF = range(130, 137)
    PACK_EXPANSION, SIZEOF_PACK, LAMBDA = range(142, 145)
    STMT_EXPR, PAREN_INIT_LIST = 121, 155
    UNEXPOSED_STMT, LABEL, COMPOUND, CASE, DEFAULT, IF, SWITCH, WHILE, DO, FOR, GOTO = range(200, 211)
    CONTINUE, BREAK, RETURN = range(212, 215)
    CATCH, TRY, RANGE_FOR = range(223, 226)
    NULL_STMT, DECL_STMT = range(230, 232)
    USING, FRIEND = 35, 603

    CLASSES = frozenset({STRUCT, UNION, CLASS, CLASS_TEMPLATE, PARTIAL_SPECIALIZATION})
    FUNCTIONS = frozenset({FUNCTION, METHOD, CONSTRUCTOR, DESTRUCTOR, CONVERSION, FUNCTION_TEMPLATE})
    TEMPLATE_PARAMETERS = frozenset({TYPE_PARAMETER, VALUE_PARAMETER, TEMPLATE_PARAMETER})


class T:
    """Type kinds."""

    INVALID, UNEXPOSED, VOID, BOOL = range(4)
    OVERLOAD, DEPENDENT = 25, 26
    POINTER, _BLOCK_POINTER, REFERENCE, RVALUE_REFERENCE, RECORD = range(101, 106)
    AUTO = 118
    ARRAYS = frozenset({112, 114, 115, 116})


class _String(Structure):
    _fields_ = (("data", c_void_p), ("flags", c_uint))


class SourcePoint(Structure):
    _fields_ = (("first", c_void_p), ("second", c_void_p), ("raw", c_uint))


class _Range(Structure):
    _fields_ = (("first", c_void_p), ("second", c_void_p), ("begin", c_uint), ("end", c_uint))


class ClangType(Structure):
    _fields_ = (("kind", c_int), ("identity", c_void_p), ("unit", c_void_p))
    kind: int
    identity: int


class Cursor(Structure):
    """`declaration` identifies a declaration within its unit."""

    _fields_ = (("kind", c_int), ("xdata", c_int), ("declaration", c_void_p), ("node", c_void_p), ("unit", c_void_p))
    kind: int
    declaration: int
    node: int

    def children(self) -> list[Cursor]:
        found: list[Cursor] = []
        clang.visitChildren(self, _COLLECT, found)
        return found

    def operands(self) -> list[Cursor]:
        return [child for child in self.children() if 100 <= child.kind < 200]

    @property
    def is_expression(self) -> bool:
        return 100 <= self.kind < 200

    @property
    def is_null(self) -> bool:
        return 70 <= self.kind <= 73

    @property
    def spelling(self) -> str:
        return text(clang.getCursorSpelling(self))

    @property
    def usr(self) -> str:
        return text(clang.getCursorUSR(self))

    @property
    def type(self) -> ClangType:
        return cast(ClangType, clang.getCursorType(self))

    @property
    def canonical_type(self) -> ClangType:
        return cast(ClangType, clang.getCanonicalType(clang.getCursorType(self)))

    @property
    def referenced(self) -> Cursor:
        return cast(Cursor, clang.getCursorReferenced(self))

    @property
    def parent(self) -> Cursor:
        return cast(Cursor, clang.getCursorSemanticParent(self))

    @property
    def initializer(self) -> Cursor | None:
        found: Cursor = clang.Cursor_getVarDeclInitializer(self)
        return None if found.is_null else found

    @property
    def pattern(self) -> Cursor | None:
        """The template, as written, that this is an instance of."""
        found: Cursor | None = None
        while not (outer := clang.getSpecializedCursorTemplate(found or self)).is_null:
            if found is not None and outer.declaration == found.declaration:
                break
            found = outer
            if found.kind == K.PARTIAL_SPECIALIZATION:
                break
        return found

    @property
    def template(self) -> Cursor:
        """For the class inside a class template, the template: it is what stands at the same place."""
        unit = clang.Cursor_getTranslationUnit(self)
        return cast(Cursor, clang.getCursor(unit, clang.getCursorLocation(self)))

    def arguments(self) -> list[Cursor]:
        return [clang.Cursor_getArgument(self, i) for i in range(clang.Cursor_getNumArguments(self))]

    def unwrapped(self) -> Cursor:
        """The expression inside any parentheses and implicit conversions."""
        cursor = self
        while cursor.kind in (K.UNEXPOSED_EXPR, K.PARENTHESES) and len(inner := cursor.operands()) == 1:
            cursor = inner[0]
        return cursor

    def integer(self) -> int | None:
        result = clang.Cursor_Evaluate(self)
        if not result:
            return None
        value = clang.EvalResult_getAsLongLong(result) if clang.EvalResult_getKind(result) == 1 else None
        clang.EvalResult_dispose(result)
        return value

    def place(self) -> Place:
        return _resolve(clang.getFileLocation, clang.getCursorLocation(self))

    def spelled_place(self) -> Place:
        """Where the token was typed, which may be in a macro's definition."""
        return _resolve(clang.getSpellingLocation, clang.getCursorLocation(self))

    def span(self) -> tuple[int, int]:
        extent = clang.getCursorExtent(self)
        return (
            _resolve(clang.getFileLocation, clang.getRangeStart(extent))[3],
            _resolve(clang.getFileLocation, clang.getRangeEnd(extent))[3],
        )

    def end(self) -> Place:
        return _resolve(clang.getFileLocation, clang.getRangeEnd(clang.getCursorExtent(self)))

    def wrapped(self, unit: cindex.TranslationUnit) -> cindex.Cursor:
        cursor = cindex.Cursor.from_buffer_copy(self)
        cursor._tu = unit
        return cursor


Place = tuple[int, int, int, int]
"""A file's handle (0 for none), a line, a column in bytes and an offset."""

_file, _line, _column, _offset = c_void_p(), c_uint(), c_uint(), c_uint()
_OUTPUTS = (byref(_file), byref(_line), byref(_column), byref(_offset))


def _resolve(resolver: Any, point: SourcePoint) -> Place:
    resolver(point, *_OUTPUTS)
    return _file.value or 0, _line.value, _column.value, _offset.value


def text(string: _String) -> str:
    value: bytes | None = clang.getCString(string)
    clang.disposeString(string)
    return value.decode(errors="replace") if value else ""


def root_of(unit: cindex.TranslationUnit) -> Cursor:
    return Cursor.from_buffer_copy(unit.cursor)


def file_name(handle: int) -> bytes:
    name = clang.getFileName(handle)
    value: bytes = clang.getCString(name) or b""
    clang.disposeString(name)
    return value


def file_contents(unit: cindex.TranslationUnit, handle: int) -> bytes:
    size = c_size_t()
    start = clang.getFileContents(unit.obj, handle, byref(size))
    return ctypes.string_at(start, size.value) if start else b""


def error_places(unit: cindex.TranslationUnit) -> list[Place]:
    return [
        _resolve(clang.getFileLocation, SourcePoint.from_buffer_copy(diagnostic.location))
        for diagnostic in unit.diagnostics
        if diagnostic.severity >= cindex.Diagnostic.Error
    ]


def _collect(child: Cursor, _parent: Cursor, found: list[Cursor]) -> int:
    found.append(child)
    return 1


_Visitor = ctypes.CFUNCTYPE(c_int, Cursor, Cursor, ctypes.py_object)
_COLLECT = _Visitor(_collect)
_RESOLVER = (SourcePoint, POINTER(c_void_p), POINTER(c_uint), POINTER(c_uint), POINTER(c_uint))
_SIGNATURES: tuple[tuple[Any, tuple[Any, ...], str], ...] = (
    (c_uint, (Cursor, _Visitor, ctypes.py_object), "visitChildren"),
    (_String, (Cursor,), "getCursorSpelling getCursorUSR"),
    (ClangType, (Cursor,), "getCursorType getCursorResultType"),
    (Cursor, (Cursor,), "getCursorReferenced getCursorSemanticParent getCursorDefinition getCanonicalCursor"),
    (Cursor, (Cursor,), "getSpecializedCursorTemplate Cursor_getVarDeclInitializer"),
    (Cursor, (Cursor, c_uint), "Cursor_getArgument getOverloadedDecl"),
    (ClangType, (Cursor, c_uint), "Cursor_getTemplateArgumentType"),
    (c_int, (Cursor,), "Cursor_getNumArguments Cursor_getNumTemplateArguments getNumOverloadedDecls"),
    (c_int, (Cursor,), "isCursorDefinition isInvalidDeclaration isVirtualBase Cursor_isDynamicCall Cursor_hasAttrs"),
    (c_int, (Cursor,), "Cursor_isInlineNamespace Cursor_isAnonymous Cursor_hasVarDeclGlobalStorage"),
    (c_int, (Cursor,), "getCXXAccessSpecifier getCursorLinkage getCursorTLSKind getTemplateCursorKind"),
    (c_int, (Cursor,), "getCursorUnaryOperatorKind CXXMethod_isConst CXXMethod_isStatic CXXMethod_isVirtual"),
    (c_int, (Cursor,), "CXXMethod_isDefaulted CXXMethod_isDeleted CXXMethod_isCopyAssignmentOperator"),
    (c_int, (Cursor,), "CXXMethod_isMoveAssignmentOperator CXXConstructor_isCopyConstructor"),
    (c_int, (Cursor,), "CXXConstructor_isMoveConstructor"),
    (c_longlong, (Cursor,), "getEnumConstantDeclValue"),
    (c_void_p, (Cursor,), "Cursor_Evaluate Cursor_getTranslationUnit"),
    (Cursor, (c_void_p, SourcePoint), "getCursor"),
    (c_int, (c_void_p,), "EvalResult_getKind"),
    (c_longlong, (c_void_p,), "EvalResult_getAsLongLong"),
    (None, (c_void_p,), "EvalResult_dispose"),
    (c_int, (ClangType,), "Type_getCXXRefQualifier"),
    (ClangType, (ClangType,), "getCanonicalType getPointeeType getArrayElementType"),
    (ClangType, (ClangType, c_uint), "Type_getTemplateArgumentAsType getArgType"),
    (c_int, (ClangType,), "Type_getNumTemplateArguments getNumArgTypes isConstQualifiedType"),
    (c_longlong, (ClangType,), "Type_getSizeOf"),
    (Cursor, (ClangType,), "getTypeDeclaration"),
    (_String, (ClangType,), "getTypeSpelling"),
    (SourcePoint, (Cursor,), "getCursorLocation"),
    (_Range, (Cursor,), "getCursorExtent"),
    (SourcePoint, (_Range,), "getRangeStart getRangeEnd"),
    (None, _RESOLVER, "getFileLocation getSpellingLocation"),
    (_String, (c_void_p,), "getFileName"),
    (c_void_p, (c_void_p, c_void_p, POINTER(c_size_t)), "getFileContents"),
    (c_char_p, (_String,), "getCString"),
    (None, (_String,), "disposeString"),
)


class _Functions:
    def __init__(self) -> None:
        index()
        # PyDLL keeps the GIL: these calls are too short to be worth releasing it.
        library = ctypes.PyDLL(cindex.conf.lib._name)
        for result, parameters, names in _SIGNATURES:
            for name in names.split():
                function = library["clang_" + name]
                function.restype, function.argtypes = result, parameters
                setattr(self, name, function)


clang: Any = _Functions()
