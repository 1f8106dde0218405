"""Describes the functions that code refers to."""

import re

from sptrlint.frontend.lowering.cursors import ClangType, Cursor, K, T, clang, text
from sptrlint.frontend.lowering.files import Files
from sptrlint.frontend.lowering.type_table import Types
from sptrlint.ir.nodes import Callee, Trait

_NO_RETURN = re.compile(r"noreturn", re.IGNORECASE)
_PRIVATE_ACCESS = (2, 3)
_EXTERNAL_LINKAGE = 4
_RVALUE_QUALIFIER = 2
_BUILT_IN = ("__builtin", "__atomic_", "__c11_atomic_", "__sync_")


class Callees:
    """`instances` collects the template instances referred to, which are lowered after their caller."""

    def __init__(self, files: Files, types: Types) -> None:
        self._files = files
        self._types = types
        self._described: dict[int, Callee] = {}
        self.instances: dict[str, Cursor] = {}

    def refer_to(self, function: Cursor, caller_traits: int) -> Callee:
        callee = self.describe(function)
        self._types.used.update(callee.type_arguments)
        # Whether a call in a template as written, or a virtual one, has an instance depends on the rest of the unit.
        is_certain = not (caller_traits & Trait.PATTERN.value or callee.traits & Trait.VIRTUAL.value)
        if callee.traits & Trait.INSTANCE.value and is_certain:
            self.instances[callee.usr] = function
        return callee

    def describe(self, function: Cursor) -> Callee:
        found = self._described.get(function.declaration)
        if found is None:
            found = self._described[function.declaration] = self._describe(function)
        return found

    def _describe(self, function: Cursor) -> Callee:
        traits = self._traits(function)
        scope = self._types.name(function.parent)
        pattern = None if traits & (Trait.LIBRARY | Trait.IMPLICIT) or scope == "lambda" else function.pattern
        signature = function.canonical_type
        count = clang.Cursor_getNumTemplateArguments(function)
        return Callee(
            name=function.spelling.partition("<")[0] if traits & _SPECIAL else function.spelling,
            scope=scope,
            usr="" if traits & Trait.LIBRARY else function.usr,
            traits=int(traits | Trait.INSTANCE if pattern else traits),
            passing="".join(_passing(clang.getArgType(signature, i)) for i in range(clang.getNumArgTypes(signature))),
            type_arguments=tuple(
                self._types.of(clang.Cursor_getTemplateArgumentType(function, i)).key for i in range(min(count, 4))
            ),
            candidates=(pattern.usr,) if pattern else (),
        )

    def _traits(self, function: Cursor) -> Trait:
        kind = clang.getTemplateCursorKind(function) if function.kind == K.FUNCTION_TEMPLATE else function.kind
        first = clang.getCanonicalCursor(function)
        in_project = self._files.in_project(function.place()[0]) or self._files.in_project(first.place()[0])
        # A built-in function is declared wherever the unit first uses it.
        in_project = in_project and not (kind == K.FUNCTION and function.spelling.startswith(_BUILT_IN))
        facts = {
            Trait.LIBRARY: not in_project,
            Trait.METHOD: kind != K.FUNCTION and not clang.CXXMethod_isStatic(function),
            Trait.CONSTRUCTOR: kind == K.CONSTRUCTOR,
            Trait.DESTRUCTOR: kind == K.DESTRUCTOR,
            Trait.CONST: clang.CXXMethod_isConst(function),
            Trait.NO_RETURN: self._never_returns(function, first),
            Trait.GIVES_OWNER: self._gives_owner(function),
        }
        if in_project:
            facts |= {
                Trait.VIRTUAL: clang.CXXMethod_isVirtual(function),
                Trait.ON_RVALUE: clang.Type_getCXXRefQualifier(function.type) == _RVALUE_QUALIFIER,
                Trait.IMPLICIT: clang.CXXMethod_isDefaulted(function),
                Trait.COPY: clang.CXXConstructor_isCopyConstructor(function)
                or clang.CXXMethod_isCopyAssignmentOperator(function),
                Trait.MOVE: clang.CXXConstructor_isMoveConstructor(function)
                or clang.CXXMethod_isMoveAssignmentOperator(function),
                Trait.PUBLIC: clang.getCXXAccessSpecifier(first) not in _PRIVATE_ACCESS,
                Trait.INTERNAL: kind == K.FUNCTION and clang.getCursorLinkage(function) != _EXTERNAL_LINKAGE,
            }
        return Trait(sum(trait for trait, holds in facts.items() if holds))

    def _gives_owner(self, function: Cursor) -> bool:
        result = clang.getCanonicalType(clang.getCursorResultType(function))
        return result.kind == T.RECORD and "unique_ptr<" in text(clang.getTypeSpelling(result))

    def _never_returns(self, function: Cursor, first: Cursor) -> bool:
        if clang.getCursorResultType(function).kind != T.VOID:
            return False
        if "noreturn" in text(clang.getTypeSpelling(function.type)):
            return True
        attributes = [child for child in first.children() if child.kind >= 400] if clang.Cursor_hasAttrs(first) else []
        return any(_NO_RETURN.search(self._files.spelled_at(attribute, 16)) for attribute in attributes)


_SPECIAL = Trait.CONSTRUCTOR | Trait.DESTRUCTOR


def _passing(parameter: ClangType) -> str:
    if parameter.kind in (T.POINTER, T.REFERENCE, T.RVALUE_REFERENCE):
        pointee = clang.getPointeeType(parameter)
        if clang.isConstQualifiedType(pointee):
            return "r"
        return "o" if pointee.kind == T.POINTER and parameter.kind != T.RVALUE_REFERENCE else "w"
    return "w"
