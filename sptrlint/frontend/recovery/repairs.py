"""The repairs made to one unit so far, and the header that carries them."""

import os
import re
from collections.abc import Sequence
from functools import cache

from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers
from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.recovery.macros import JOIN, is_macro_name, macro_at
from sptrlint.frontend.recovery.opaque import Name, Path, declarations, groundwork
from sptrlint.frontend.recovery.spellings import find_as_on_windows
from sptrlint.frontend.recovery.stand_ins import MACROS
from sptrlint.frontend.recovery.standard_names import C_HEADER_OF, HEADER_OF, SINCE
from sptrlint.frontend.recovery.uses import Part, Role, code_only, uses_of
from sptrlint.project.flags import FOLDER_FLAGS, values_of
from sptrlint.project.scope import is_inside
from sptrlint.project.units import Redirect, Unit

_HEADER = os.path.join(VIRTUAL_FOLDER, "repairs.h")
_UNKNOWN_NAME = re.compile(
    r"(?P<kind>unknown type name|use of undeclared identifier|no (?:template|type|member) named) '(?P<name>\w+)'"
    r"(?: in namespace '(?P<scope>[\w:]+)'| in the global namespace)?(?:$|;)"
)
_NO_MEMBER = re.compile(r"no member named '(\w+)' in '")
_ALIAS = re.compile(r"\bnamespace\s+(\w+)\s*=\s*(?:::)?([\w:]+)\s*;")
_NAME_AT_ERROR = {
    "expected class name": Role.TYPE,
    "template argument for template type parameter must be a type": Role.TYPE,
    "expected namespace name": Role.NAMESPACE,
}
_INCOMPLETE_STANDARD = re.compile(r"(?:undefined template|incomplete type) '(?:const )?std::(?:\w+::)?(?:basic_)?(\w+)")
_CLASH = re.compile(r"redefinition|reference to '\w+' is ambiguous|conflicts with|redeclar|does not match previous")
_MICROSOFT = re.compile(r"__(?:declspec|int(?:8|16|32|64)|forceinline|uuidof|pragma|super|interface)\b")
_MINOR = re.compile(
    r"SPTRLINT_(JOIN|PASTE)\(a|^#define SPTRLINT_ANY|^struct sptrlint_unk|extern ::sptrlint_unknown \w+;"
)
_OWNERSHIP = re.compile(r"_ptr\b|\b(?:make_\w+|new|reset|move|shared_from_this)\b")
_LATER_SYNTAX = (
    (re.compile(r"'(concept|requires|consteval|constinit|char8_t|co_\w+)'|'auto' not allowed in function prot"), 20),
    (re.compile(r"C\+\+17|'auto' not allowed in template parameter"), 17),
    (re.compile(r"C\+\+14|'auto' not allowed in lambda parameter"), 14),
)


class Repairs:
    def __init__(self, unit: Unit, buffers: Buffers) -> None:
        self._unit = unit
        self._buffers = buffers
        self._standard = unit.standard
        self._microsoft = False
        self._headers: set[str] = set()
        self._macros: dict[str, str] = {}
        self._names = Name(Role.NAMESPACE)
        self._member_templates: set[str] = set()
        self._retracted: set[Path] = set()
        self._lines: list[tuple[Path, str]] = []  # the header, as it was last handed to the parser
        self._texts: dict[str, bytes] = {}
        self._codes: dict[str, str] = {}

    def apply(self, arguments: list[str]) -> list[str]:
        """Hands the header to the buffers, and returns the arguments that go with it."""
        self._lines = self._render()
        if not self._lines:
            return [*arguments, *self._flags()]
        self._buffers.contents[_HEADER] = "".join(f"{line}\n" for _, line in self._lines).encode()
        return ["-Xclang", "-include", "-Xclang", _HEADER, *arguments, *self._flags()]

    def summary(self) -> str:
        return "\n".join((*self._flags(), *(line for _, line in self._lines)))

    def learn(self, errors: Sequence[CompileError], files: Sequence[str]) -> bool:
        """Whether another parse would keep more of the code."""
        if not errors:
            return False
        before = self._weighty()
        retracted = self.retract(errors)
        own = [error for error in errors if self._is_own(error.file)]
        if self._redirect(own):
            return True  # the other errors may be only the echo of this one
        every_file = [file for file in files if self._is_own(file)]
        self._learn_dialect(own)
        mended = self._learn_macros(own, every_file)
        self._learn_names([error for error in own if (error.file, error.line) not in mended], every_file)
        if retracted or self._weighty() != before:
            return True
        return self._render() != self._lines and any(map(self._is_near_ownership, own))

    def retract(self, errors: Sequence[CompileError]) -> bool:
        """Takes back the declarations that clash with real ones."""
        blamed = [error.line for error in errors if error.file == _HEADER and not error.notes]
        for error in errors:
            if _CLASH.search(error.message):
                places = ((error.file, error.line), *error.notes)
                blamed += [line for file, line in places if file == _HEADER]
        paths = {self._lines[line - 1][0] for line in blamed} - {()}
        self._retracted |= paths
        return bool(paths)

    def _flags(self) -> list[str]:
        later = [f"-std=gnu++{self._standard}"] if self._standard != self._unit.standard else []
        return later + ["-fms-extensions"] * self._microsoft

    def _weighty(self) -> list[str]:
        """An unknown type costs a class. An unknown value costs one expression, which is seldom worth a parse."""
        return self._flags() + [line for _, line in self._render() if not _MINOR.search(line)]

    def _is_near_ownership(self, error: CompileError) -> bool:
        before, after = self._around(error)
        return bool(_OWNERSHIP.search(before.rpartition(";")[2] + after.partition(";")[0]))

    def _render(self) -> list[tuple[Path, str]]:
        declared = [
            (path, header, line)
            for path, header, line in declarations(self._names)
            if not any(path[:end] in self._retracted for end in range(1, len(path) + 1)) and path[0] not in self._macros
        ]
        headers = sorted(self._headers.union(header for _, header, _ in declared if header))
        if not (headers or declared or self._macros):
            return []
        lines = {f"#include <{header}>": Path() for header in headers}
        lines |= dict.fromkeys(groundwork(self._member_templates), ())
        lines |= {line: path for path, _, line in declared}
        lines |= {f"#define {macro}": () for macro in (*JOIN, *sorted(self._macros.values()))}
        return [(path, line) for line, path in lines.items()]

    def _redirect(self, errors: Sequence[CompileError]) -> bool:
        folders = values_of([*self._unit.flags, *self._unit.guessed_flags], FOLDER_FLAGS)
        found = False
        for error in errors:
            spelling = error.missing_header
            if spelling and (target := find_as_on_windows(spelling, [os.path.dirname(error.file), *folders])):
                found |= self._buffers.redirect(Redirect(spelling, target))
        return found

    def _learn_dialect(self, errors: Sequence[CompileError]) -> None:
        for message in {error.message for error in errors}:
            self._microsoft |= bool(_MICROSOFT.search(message))
            for pattern, year in _LATER_SYNTAX:
                if pattern.search(message):
                    self._need_standard(year)

    def _need_standard(self, year: int) -> None:
        if self._unit.guessed_standard:
            self._standard = max(self._standard, year)

    def _learn_macros(self, errors: Sequence[CompileError], files: Sequence[str]) -> set[tuple[str, int]]:
        """Returns the lines whose errors should go away."""
        for prefix, macros in MACROS.items():
            if any((error.missing_header or "").startswith(prefix) for error in errors):
                for name, macro in zip(map(_name_of, macros), macros, strict=True):
                    if self._mentions(name.encode(), files):
                        self._macros.setdefault(name, macro)
        mended = set()
        is_defined = cache(lambda name: self._mentions(b"define " + name.encode(), files))
        for error in errors:
            if definition := macro_at(error.message, *self._around(error)):
                name = _name_of(definition)
                # An error inside a macro is reported at its name, and is no sign that the macro is missing.
                if name in error.message or not is_defined(name):
                    self._macros.setdefault(name, definition)
                    mended.add((error.file, error.line))
        return mended

    def _learn_names(self, errors: Sequence[CompileError], files: Sequence[str]) -> None:
        unknown: dict[str, dict[Path, Role]] = {}
        standard: set[str] = set()
        uses_std = self._mentions(b"using namespace std", files)
        for error in errors:
            standard.update(_INCOMPLETE_STANDARD.findall(error.message))
            if not (found := self._unknown_name(error)):
                continue
            scope, name, role = found
            in_std = name == "std" or (scope == ("std",) and name != "tr1")
            if in_std or (not scope and name in (HEADER_OF if uses_std else C_HEADER_OF)):
                standard.add(name)
            elif not name.startswith("__") and not any(pattern.search(f"'{name}'") for pattern, _ in _LATER_SYNTAX):
                scopes = unknown.setdefault(name, {})
                scopes[scope] = max(role, scopes.get(scope, role))
        code = "\n".join(map(self._code, dict.fromkeys(error.file for error in errors)))
        for name in standard:
            self._need_standard(SINCE.get(name, 0))
        if standard:
            # One error hides the next, so take every header that the text will turn out to need.
            standard.update(re.findall(r"\bstd::(\w+)", code))
        known = (name for name in standard if name in HEADER_OF and SINCE.get(name, 0) <= self._standard)
        self._headers.update(HEADER_OF[name] for name in known)
        lacking = {match[1] for error in errors if (match := _NO_MEMBER.match(error.message))}
        if unknown or self._names.members:
            templates = set(re.findall(r"[.>](\w+)<[\w:<>, *]+>\(", code))
            self._member_templates |= templates if unknown and not self._lines else templates & lacking
        for alias, target in dict(_ALIAS.findall(code)).items():
            unknown.pop(alias, None)
            code = re.sub(rf"\b{alias}::", f"{target}::", code)
        self._declare(unknown, code)

    def _declare(self, unknown: dict[str, dict[Path, Role]], code: str) -> None:
        for use in uses_of(unknown.keys(), code):
            name = use.parts[0].name
            for scope, least in unknown[name].items():
                if use.qualifier and not scope:
                    continue
                role = max(use.role, least) if len(use.parts) == 1 else use.role
                # Clang keeps such a call and its arguments, and it may be a macro that returns or throws.
                if role == Role.FUNCTION and len(use.parts) == 1 and (not scope or is_macro_name(name)):
                    continue
                for depth in range(1, len(scope) + 1):
                    self._names.add([Part(each, None) for each in scope[:depth]], Role.NAMESPACE)
                self._names.add([*(Part(each, None) for each in scope), *use.parts], role)

    def _unknown_name(self, error: CompileError) -> tuple[Path, str, Role] | None:
        if match := _UNKNOWN_NAME.match(error.message):
            scope = tuple(part for part in (match["scope"] or "").split("::") if part and not part.startswith("__"))
            is_type = "type" in match["kind"] or "template" in match["kind"]
            return scope, match["name"], Role.TYPE if is_type else Role.VALUE
        if error.message in _NAME_AT_ERROR:
            before, after = self._around(error)
            qualifier = re.search(r"(?:\w+::)*$", before)
            if qualifier and (word := re.match(r"\w+", after)):
                return tuple(filter(None, qualifier[0].split("::"))), word[0], _NAME_AT_ERROR[error.message]
        return None

    def _is_own(self, file: str) -> bool:
        return bool(file) and file != _HEADER and (file == self._unit.file or is_inside(file, self._unit.root))

    def _text(self, file: str) -> bytes:
        if file not in self._texts:
            self._texts[file] = self._buffers.text(file)
        return self._texts[file]

    def _code(self, file: str) -> str:
        if file not in self._codes:
            self._codes[file] = code_only(self._text(file).decode())
        return self._codes[file]

    def _around(self, error: CompileError) -> tuple[str, str]:
        text, at = self._text(error.file), error.offset
        return text[max(0, at - 200) : at].decode(errors="ignore"), text[at : at + 400].decode(errors="ignore")

    def _mentions(self, words: bytes, files: Sequence[str]) -> bool:
        pattern = re.compile(re.escape(words).replace(b"\\ ", rb"\s+") + rb"\b")
        return any(pattern.search(self._text(file)) for file in files)


def _name_of(definition: str) -> str:
    return re.split(r"\W", definition, maxsplit=1)[0]
