"""From libclang's types to the IR's."""

import re
import zlib

from sptrlint.frontend.lowering.cursors import ClangType, Cursor, K, T, clang, text
from sptrlint.frontend.lowering.files import Files
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type, TypeKey, compose
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.models import LIBRARIES

_DECLARATORS = {T.POINTER: Kind.POINTER, T.REFERENCE: Kind.REFERENCE, T.RVALUE_REFERENCE: Kind.RVALUE_REFERENCE}
_PARAMETER = re.compile(r"(?:const )?type-parameter-(\d+)-(\d+)( &&| &| \*)?(?:\.\.\.)?")
_SUFFIXES = {" &&": Kind.RVALUE_REFERENCE, " &": Kind.REFERENCE, " *": Kind.POINTER}
# Allocators and signatures say nothing about ownership. A comparator says which element comes first.
_ARGUMENTS_KEPT = {Kind.SEQUENCE: 1, Kind.SET: 2, Kind.ARRAY: 1, Kind.MAP: 3, Kind.SHARED: 1, Kind.WEAK: 1} | (
    dict.fromkeys((Kind.FUNCTION, Kind.ITERATOR, Kind.LIBRARY, Kind.BINDER), 0)
)
_CLOSURE = Type("lambda", Kind.CLOSURE, "lambda")
_LONGEST_KEY = 600


def _digest(identity: str) -> str:
    return f"{zlib.crc32(identity.encode(errors='replace')):x}"


class Types:
    """The types of one unit. `used` collects the keys handed out, for the fragment under way."""

    def __init__(self, files: Files, vocabulary: Vocabulary) -> None:
        self._files = files
        self._vocabulary = vocabulary
        self._by_identity: dict[int, Type] = {}
        self._names: dict[int, str] = {}
        self.known: dict[TypeKey, Type] = {"": UNKNOWN_TYPE}
        self.used: set[TypeKey] = set()

    def of(self, clang_type: ClangType) -> Type:
        found = self._by_identity.get(clang_type.identity)
        if found is None:
            found = self._convert(clang.getCanonicalType(clang_type)) if clang_type.kind else UNKNOWN_TYPE
            if len(found.key) > _LONGEST_KEY:
                found = Type(f"{found.name}<{_digest(found.key)}>", found.kind, found.name, found.arguments, found.size)
            self._by_identity[clang_type.identity] = self.known[found.key] = found
        self.used.add(found.key)
        return found

    def declared(self, declaration: Cursor) -> Type:
        """The type of a variable or field. One that did not compile claims to be an `int`."""
        found = self.of(declaration.type)
        return UNKNOWN_TYPE if found.key.rstrip("*&") == "int" and clang.isInvalidDeclaration(declaration) else found

    def of_class(self, declaration: Cursor, arguments: tuple[TypeKey, ...] | None = None) -> Type:
        if declaration.kind not in (K.CLASS_TEMPLATE, K.PARTIAL_SPECIALIZATION):
            return self.of(declaration.type)
        own = self.parameters(declaration) if arguments is None else arguments
        return self._note(self._class(declaration, own))

    def closure_of(self, keys: set[TypeKey]) -> list[Type]:
        pending, seen = list(keys), set(keys)
        while pending:
            fresh = set(self.known[pending.pop()].arguments) - seen
            seen |= fresh
            pending += fresh
        return [self.known[key] for key in sorted(seen)]

    def parameters(self, template: Cursor) -> tuple[TypeKey, ...]:
        return tuple(
            self.of(child.type).key if child.kind == K.TYPE_PARAMETER else ""
            for child in template.children()
            if child.kind in K.TEMPLATE_PARAMETERS
        )

    def outer_arguments(self, declaration: Cursor) -> tuple[TypeKey, ...]:
        """A class nested in a template depends on that template's arguments too."""
        parent = declaration.parent
        return self.of_class(parent).arguments if parent.kind in K.CLASSES else ()

    def name(self, declaration: Cursor) -> str:
        """The qualified name of a class or namespace. Classes that only share a spelling differ in an `@` suffix."""
        found = self._names.get(declaration.declaration)
        if found is None:
            found = self._names[declaration.declaration] = self._qualify(declaration)
        return found

    def kind_of_class(self, declaration: Cursor) -> Kind:
        name = self.name(declaration)
        if name == "lambda":
            return Kind.CLOSURE
        handle = declaration.place()[0]
        in_project = self._files.in_project(handle)
        kind = self._vocabulary.kind_of(name) or LIBRARIES.kind_of(name, self._files[handle].path if in_project else "")
        return kind or (Kind.RECORD if in_project else Kind.OPAQUE)

    def _qualify(self, declaration: Cursor) -> str:
        if declaration.kind == K.LINKAGE_SPEC:
            return self.name(declaration.parent)
        if declaration.kind != K.NAMESPACE and declaration.kind not in K.CLASSES:
            return ""
        parent, spelling = declaration.parent, declaration.spelling
        if declaration.kind == K.NAMESPACE:
            hidden = not spelling or clang.Cursor_isInlineNamespace(declaration)
            return self.name(parent) if hidden else f"{self.name(parent)}::{spelling}".removeprefix("::")
        if spelling.startswith("(lambda"):
            return "lambda"
        handle, line, _, _ = declaration.place()
        if self._files.in_project(handle):
            pattern = declaration.pattern
            if pattern is not None and pattern.place()[:2] == (handle, line):
                return self.name(pattern) if pattern.declaration != declaration.declaration else spelling
            if pattern is not None and self._is_implicit_instance(declaration):
                return self.name(pattern)
            if not spelling.isidentifier():
                spelling = f"unnamed@{line}"
            elif pattern is not None:
                spelling += f"@{line}"
            elif parent.kind in K.FUNCTIONS:
                spelling += "@" + _digest(f"{self._files[handle].path}:{line}")
            elif parent.kind == K.NAMESPACE and "@aN@" in declaration.usr:
                spelling += "@" + _digest(self._files[handle].path)
        return f"{self.name(parent)}::{spelling}".removeprefix("::")

    def _is_implicit_instance(self, declaration: Cursor) -> bool:
        written = self._files[declaration.place()[0]].between(*declaration.span())[:40]
        return declaration.kind != K.PARTIAL_SPECIALIZATION and not re.match(r"template\s*<\s*>", written)

    def _note(self, found: Type) -> Type:
        self.used.add(found.key)
        return self.known.setdefault(found.key, found)

    def _convert(self, canonical: ClangType) -> Type:
        kind = canonical.kind
        if kind in _DECLARATORS:
            return compose(_DECLARATORS[kind], "", (self.of(clang.getPointeeType(canonical)).key,), 8)
        if kind in T.ARRAYS:
            return compose(Kind.ARRAY, "", (self.of(clang.getArrayElementType(canonical)).key,))
        if kind in (T.DEPENDENT, T.OVERLOAD, T.AUTO):
            return UNKNOWN_TYPE
        if kind not in (T.RECORD, T.UNEXPOSED):
            if kind < 100:
                spelling = text(clang.getTypeSpelling(canonical)).removeprefix("const ")
                return Type(spelling, Kind.SCALAR, size=max(clang.Type_getSizeOf(canonical), 0) if kind > 2 else 0)
            return Type("scalar", Kind.SCALAR)
        declaration = clang.getTypeDeclaration(canonical)
        if declaration.kind not in K.CLASSES:
            return self._dependent(text(clang.getTypeSpelling(canonical)))
        count = clang.Type_getNumTemplateArguments(canonical)
        if count < 0 and kind == T.UNEXPOSED and (template := declaration.template).kind == K.CLASS_TEMPLATE:
            declaration = template  # its own name, used inside it
        if count <= 0 and declaration.kind in (K.CLASS_TEMPLATE, K.PARTIAL_SPECIALIZATION):
            return self.of_class(declaration)
        kept = range(min(count, _ARGUMENTS_KEPT.get(self.kind_of_class(declaration), count)))
        arguments = tuple(self.of(clang.Type_getTemplateArgumentAsType(canonical, index)).key for index in kept)
        # Whether a template has been instantiated depends on the library's bodies, so its size stays unknown.
        sized = kind == T.RECORD and count < 0 and not clang.isInvalidDeclaration(declaration)
        return self._class(declaration, arguments, max(clang.Type_getSizeOf(canonical), 0) if sized else 0)

    def _class(self, declaration: Cursor, arguments: tuple[TypeKey, ...], size: int = 0) -> Type:
        kind = self.kind_of_class(declaration)
        if kind == Kind.CLOSURE:
            return _CLOSURE
        if kind == Kind.RECORD:
            arguments = self.outer_arguments(declaration) + arguments
        return compose(kind, self.name(declaration), arguments[: _ARGUMENTS_KEPT.get(kind)], size)

    def _dependent(self, spelling: str) -> Type:
        found = _PARAMETER.fullmatch(spelling)
        if not found:
            return UNKNOWN_TYPE
        parameter = self._note(Type(f"${found[1]}.{found[2]}", Kind.PARAMETER, "T"))
        return compose(_SUFFIXES[found[3]], "", (parameter.key,)) if found[3] else parameter
