"""The repairs made to one unit so far, and the header that carries them."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence

from msgspec import structs

from sptrlint.frontend.buffers import VIRTUAL_FOLDER, Buffers, real_path
from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.invocation import Invocation, forcing
from sptrlint.frontend.outlines import words_of
from sptrlint.frontend.recovery.groundwork import AS_A_PAIR, Members, groundwork, shields
from sptrlint.frontend.recovery.macros import JOIN, annotations_in, macro_at
from sptrlint.frontend.recovery.mending import Mending
from sptrlint.frontend.recovery.names import Names
from sptrlint.frontend.recovery.opaque import Path, any_type, declarations
from sptrlint.frontend.recovery.patches import patch_for
from sptrlint.frontend.recovery.spellings import find_as_on_windows
from sptrlint.frontend.recovery.stand_ins import MACROS, STAND_INS
from sptrlint.frontend.recovery.standard_names import HEADER_OF, SINCE
from sptrlint.frontend.recovery.texts import Texts, found_in
from sptrlint.project.flags import FOLDER_FLAGS, values_of
from sptrlint.project.scope import is_inside
from sptrlint.project.tree import stem_of
from sptrlint.project.units import Patch, Redirect, Unit

_HEADER = os.path.join(VIRTUAL_FOLDER, "repairs.h")
_MEMBERS = ("",)  # stands for the members of unknown classes, which are retracted all at once
_DEFINITION = rb"define[ \t]+(\w+)"
_CLASH = re.compile(r"redefinition|reference to '\w+' is ambiguous|conflicts with|redeclar|does not match previous")
_MICROSOFT = re.compile(
    r"__(?:declspec|int(?:8|16|32|64)|forceinline|uuidof|pragma|super|interface)\b|extra qualification on member"
)
_MINOR = re.compile(
    r"(?:extern|static) ::sptrlint_unknown \w+;|template <[^>]*> (?:extern|static) ::sptrlint_unknown \w+\(A&&\.\.\.\);"
    r"|namespace \w+ \{|[{} ]"
)
_OWNERSHIP = re.compile(r"_ptr\b|\b(?:make_\w+|new|reset|move|shared_from_this)\b")
_POINTER_OR_LOOP = re.compile(r"->|\*|\bfor\b")
_LATER_SYNTAX = (
    (re.compile(r"'(concept|requires|consteval|constinit|char8_t|co_(await|return|yield))'|in function proto"), 20),
    (re.compile(r"C\+\+17|'auto' not allowed in template parameter"), 17),
    (re.compile(r"C\+\+14|'auto' not allowed in lambda parameter"), 14),
)


class Repairs:
    def __init__(self, unit: Unit, buffers: Buffers) -> None:
        self._unit = unit
        self._buffers = buffers
        self._standard = unit.standard
        self._microsoft = False
        self._prelude: str | None = None
        self._macros: dict[str, str] = {}
        self._names = Names()
        self._patches: list[Patch] = []
        self._patched_lines: set[tuple[str, int]] = set()
        self._retracted: set[Path] = set()
        self._seen: set[tuple[str, int]] = set()  # where the errors of earlier rounds stood
        self._lines: list[tuple[Path, str]] = []  # the header, as it was last handed to the parser

    def amend(self, invocation: Invocation) -> Invocation:
        forced = (*invocation.forced, *filter(None, [self._prelude]))
        return structs.replace(invocation, language=(*invocation.language, *self._flags()), forced=forced)

    def apply(self) -> list[str]:
        """Hands the header to the buffers, and returns the arguments that go with it."""
        self._lines = self._render()
        if not self._lines:
            return []
        self._buffers.contents[_HEADER] = "".join(f"{line}\n" for _, line in self._lines).encode()
        return forcing(_HEADER)

    def leaves_alone(self, path: str) -> bool:
        """Whether the file reads the same before the header as after it."""
        if path in self._buffers.patched:
            return False
        text = self._buffers.text(path)
        uses_a_macro = any(name.encode() in words_of(text) for name in self._macros)
        return not uses_a_macro and self._names.root.members.keys().isdisjoint(found_in(text, _DEFINITION))

    def mending(self, errors: Sequence[CompileError]) -> Mending:
        declared = [
            (path, repr((path, name.role, name.parameters, name.home, path in self._retracted)))
            for path, name in self._names.root.walk()
        ]
        marks = defaultdict(list)
        for error in filter(lambda error: self._is_own(error.file), errors):
            marks[real_path(error.file)].append(str(error.offset))
        for patch in (*self._unit.patches, *self._patches):
            marks[patch.file].append(f"{patch.offset} {patch.text}")
        unknown_in = {file: frozenset(names) for file, names in self._names.unknown_in.items()}
        fields, templates = frozenset(self._members().fields), frozenset(self._members().templates)
        return Mending(declared, unknown_in, dict(self._macros), dict(marks), fields, templates)

    def learn(self, errors: Sequence[CompileError], files: Sequence[str], *, last: bool = False) -> bool:
        """Whether another parse would keep more of the code. The `last` round makes no guess that could clash."""
        if not errors:
            return False
        before = self._weighty()
        retracted = self._retract(errors)
        own = [error for error in errors if self._is_own(error.file)]
        if not last and (self._redirect(own) or self._add_prelude(own, files)):
            return True  # the other errors may be only the echo of this one
        texts = Texts(self._buffers, filter(self._is_own, files))
        if not last:
            missing = {header for error in errors if (header := error.missing_header)}
            self._learn_dialect(own)
            mended = self._learn_macros(own, missing, texts)
            own = [error for error in own if (error.file, error.line) not in mended]
            self._names.learn(own, texts, headers_missing=bool(missing))
            borrowed = (path[-1] for path, _, line in self._declared() if "using std::" in line)
            self._need_standard(max((SINCE.get(name, 0) for name in (*self._names.lacking, *borrowed)), default=0))
        is_stuck = self._render() == self._lines and self._weighty() == before
        lasting = [error for error in own if last or is_stuck or (error.file, error.offset) in self._seen]
        self._patch([error for error in lasting if not (retracted and _clashes_with_header(error))], texts)
        self._seen.update((error.file, error.offset) for error in own)
        if retracted or self._weighty() != before:
            return True
        return not is_stuck and any(self._is_costly(error, texts) for error in own)

    def _retract(self, errors: Sequence[CompileError]) -> bool:
        """Takes back the declarations that clash with real ones."""
        blamed = [error.line for error in errors if error.file == _HEADER and not error.notes]
        for error in errors:
            if _CLASH.search(error.message):
                places = [(error.file, error.line), *((note.file, note.line) for note in error.notes)]
                blamed += [line for file, line in places if file == _HEADER]
        paths = {self._lines[line - 1][0] for line in blamed} - {()} - self._retracted
        self._retracted |= paths
        return bool(paths)

    def _flags(self) -> list[str]:
        later = [f"-std=gnu++{self._standard}"] if self._standard != self._unit.standard else []
        return later + ["-fms-extensions"] * self._microsoft

    def _members(self) -> Members:
        return Members() if _MEMBERS in self._retracted else self._names.members

    def _weighty(self) -> set[object]:
        """An unknown type costs a class. An unknown value costs one expression, which is seldom worth a parse."""
        declared = self._declared()
        lines = (_MINOR.sub("", line) for _, _, line in declared)
        return {"", *self._headers(declared), self._prelude, *self._flags(), *self._macros, *self._patches, *lines}

    def _declared(self) -> list[tuple[Path, str, str]]:
        return [
            (path, header, line)
            for path, header, line in declarations(self._names.root)
            if not any(path[:end] in self._retracted for end in range(1, len(path) + 1)) and path[0] not in self._macros
        ]

    def _headers(self, declared: Sequence[tuple[Path, str, str]]) -> set[str]:
        names = self._names.standard & HEADER_OF.keys()
        headers = {HEADER_OF[name] for name in names if SINCE.get(name, 0) <= self._standard}
        return headers.union(header for _, header, _ in declared if header)

    def _render(self) -> list[tuple[Path, str]]:
        declared = self._declared()
        lines: dict[str, Path] = {f"#include <{header}>": () for header in sorted(self._headers(declared))}
        if declared or self._patches:
            before, after = shields(self._members())
            lines["#include <utility>"] = ()
            lines |= dict.fromkeys((*before, *groundwork(self._members())), _MEMBERS)
            lines |= dict.fromkeys((AS_A_PAIR, any_type()), ())
            lines |= {line: path for path, _, line in declared}
            lines |= dict.fromkeys(after, _MEMBERS)
        if self._macros:
            lines |= {f"#define {macro}": () for macro in (*JOIN, *sorted(self._macros.values()))}
        return [(path, line) for line, path in lines.items()]

    def _redirect(self, errors: Sequence[CompileError]) -> bool:
        folders = values_of([*self._unit.flags, *self._unit.guessed_flags], FOLDER_FLAGS)
        found = False
        for error in errors:
            spelling = error.missing_header if (error.file, error.offset) not in self._seen else None
            if spelling and (target := find_as_on_windows(spelling, [os.path.dirname(error.file), *folders])):
                found |= self._buffers.redirect(Redirect(spelling, target))
        return found

    def _add_prelude(self, errors: Sequence[CompileError], files: Sequence[str]) -> bool:
        prelude = self._unit.prelude
        if self._prelude or not prelude or prelude in files or all(error.missing_header for error in errors):
            return False
        self._prelude = prelude
        return True

    def _learn_dialect(self, errors: Sequence[CompileError]) -> None:
        for message in {error.message for error in errors}:
            self._microsoft |= bool(_MICROSOFT.search(message))
            for pattern, year in _LATER_SYNTAX:
                if pattern.search(message):
                    self._need_standard(year)

    def _need_standard(self, year: int) -> None:
        if self._unit.guessed_standard:
            self._standard = max(self._standard, year)

    def _learn_macros(self, errors: Sequence[CompileError], missing: set[str], texts: Texts) -> set[tuple[str, int]]:
        """Returns the lines whose errors should go away."""
        defined = texts.find_all(_DEFINITION)
        known = [macro for header, macros in MACROS.items() if any(map(header.match, missing)) for macro in macros]
        used = texts.find_all(rb"\b(?:%b)\b" % "|".join(map(_name_of, known)).encode()) if known else set()
        macros = [macro for macro in known if _name_of(macro) in used]
        macros += (macro for macro in annotations_in(texts.code_with(errors)) if _name_of(macro) not in defined)
        self._macros = {_name_of(macro): macro for macro in macros} | self._macros
        types = texts.find_all(rb"(?:const |[<(,] ?)([A-Z][A-Z0-9_]+) ?[*&>]") | {path[0] for path in STAND_INS}
        mended = set()
        for error in errors:
            if definition := macro_at(error.message, *texts.around(error)):
                name = _name_of(definition)
                # An error inside a macro is reported at its name, and is no sign that the macro is missing.
                if name not in types and (name in error.message or name not in defined):
                    self._macros.setdefault(name, definition)
                    mended.add((error.file, error.line))
        return mended

    def _patch(self, errors: Sequence[CompileError], texts: Texts) -> None:
        fresh = (error for error in errors if (error.file, error.line) not in self._patched_lines)
        patches = {error: patch_for(error, real_path(error.file), *texts.around(error)) for error in fresh}
        self._patched_lines.update((error.file, error.line) for error, patch in patches.items() if patch)
        done = Patch("", 0, "")
        for patch in sorted(filter(None, patches.values())):
            if patch.file != done.file or patch.offset >= done.offset + len(done.text):
                self._buffers.patch(done := patch)
                self._patches.append(patch)

    def _is_costly(self, error: CompileError, texts: Texts) -> bool:
        """Whether the statement around an error bears on ownership. In the unit's own code, a doubt is enough."""
        before, after = texts.around(error)
        statement = before.rpartition(";")[2] + after.partition(";")[0]
        is_subject = stem_of(error.file) == stem_of(self._unit.file)
        return bool(_OWNERSHIP.search(statement) or (is_subject and _POINTER_OR_LOOP.search(statement)))

    def _is_own(self, file: str) -> bool:
        return bool(file) and file != _HEADER and (file == self._unit.file or is_inside(file, self._unit.root))


def _clashes_with_header(error: CompileError) -> bool:
    return bool(_CLASH.search(error.message)) and any(note.file == _HEADER for note in error.notes)


def _name_of(definition: str) -> str:
    return re.split(r"\W", definition, maxsplit=1)[0]
