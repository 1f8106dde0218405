"""Learns which names the missing headers would have declared."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sptrlint.frontend.buffers import real_path
from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.recovery.groundwork import Members, members_in
from sptrlint.frontend.recovery.macros import is_macro_name
from sptrlint.frontend.recovery.opaque import Name, Path
from sptrlint.frontend.recovery.standard_names import C_HEADER_OF, HEADER_OF
from sptrlint.frontend.recovery.texts import Texts
from sptrlint.frontend.recovery.uses import Part, Role, uses_of

_UNKNOWN_NAME = re.compile(
    r"(?P<kind>unknown type name|use of undeclared identifier|no (?:template|type|member) named) '(?P<name>\w+)'"
    r"(?: in (?P<namespace>namespace )?'(?P<scope>[\w:]+)'| in the global namespace)?(?:$|;)"
)
_NAME_AT_ERROR = {
    "expected class name": Role.BASE,
    "template argument for template type parameter must be a type": Role.TYPE,
    "expected namespace name": Role.NAMESPACE,
}
_KEYWORD = re.compile(r"concept|requires|consteval|constinit|char8_t|co_(await|return|yield)|__\w+")
_ALIAS = re.compile(r"\bnamespace\s+(\w+)\s*=\s*(?:::)?([\w:]+)\s*;")
_IN_USING = re.compile(r"\busing\s+(\w+)\s*=[^;{}]*$")
_IN_TYPEDEF = re.compile(r"\btypedef\b[^;{}]*$")
_TYPEDEF_NAME = re.compile(r"[^;{}]*\b(\w+)\s*;")
_INCOMPLETE_STANDARD = re.compile(r"(?:undefined template|incomplete type) '(?:const )?std::(?:\w+::)?(?:basic_)?(\w+)")
_FORWARD = re.compile(r"forward declaration of '([\w:]+)'")
_CLASS_HEAD = rb"(?:class|struct)\s+(?:[A-Z_0-9]+\s+)?(\w+)\s*"

Unknown = dict[str, dict[Path, Role]]  # by name, the scopes that lack it and the least that it must be


@dataclass
class Names:
    root: Name = field(default_factory=lambda: Name(Role.NAMESPACE))
    lacking: set[str] = field(default_factory=set)  # those of the standard library that errors have named
    standard: set[str] = field(default_factory=set)  # all of the standard library's that stand near them
    members: Members = field(default_factory=Members)
    unknown_in: dict[str, set[str]] = field(default_factory=dict)  # by file

    def learn(self, errors: Sequence[CompileError], texts: Texts, *, headers_missing: bool) -> None:
        opened = texts.find_all(rb"using\s+namespace\s+(?:::)?([\w:]+)")
        unknown = self._sort(errors, texts, HEADER_OF if "std" in opened else C_HEADER_OF)
        code = texts.code_with(errors)
        if self.lacking:
            # One error hides the next, so take every header that the text will turn out to need.
            self.standard.update(self.lacking, re.findall(r"\bstd::(\w+)", code))
        for alias, target in dict(_ALIAS.findall(code)).items():
            unknown.pop(alias, None)
            code = re.sub(rf"\b{alias}::", f"{target}::", code)
        for alias in _failed_aliases(errors, texts):
            unknown.pop(alias, None)
        self._declare(unknown, code)
        if headers_missing:
            self._complete(errors, texts)
        if self.root.members:
            for text in texts.holding(errors):
                self.members.update(members_in(text))
            self.root.settle(texts.find_all(_CLASS_HEAD + rb";"), texts.find_all(rb"public\s+(?:\w+::)*(\w+)"))
            self.root.unify([tuple(each.split("::")) for each in sorted(opened | texts.find_all(rb"namespace (\w+)"))])

    def _sort(self, errors: Sequence[CompileError], texts: Texts, unqualified: dict[str, str]) -> Unknown:
        """Notes the standard names, and returns the others."""
        unknown: Unknown = {}
        for error in errors:
            self.lacking.update(_INCOMPLETE_STANDARD.findall(error.message))
            if not (found := self._unknown_name(error, texts)):
                continue
            scope, name, role = found
            if name == "std" or (scope == ("std",) and name != "tr1") or (not scope and name in unqualified):
                self.lacking.add(name)
            elif not _KEYWORD.fullmatch(name):
                self.unknown_in.setdefault(real_path(error.file), set()).add(name)
                scopes = unknown.setdefault(name, {})
                scopes[scope] = max(role, scopes.get(scope, role))
        return unknown

    def _declare(self, unknown: Unknown, code: str) -> None:
        uses = list(uses_of(unknown.keys(), code))
        # A call that is a statement of its own may be a macro that returns or throws. Clang keeps it as it is.
        statements = {use.parts[0].name for use in uses if use.starts_statement and is_macro_name(use.parts[0].name)}
        for use in uses:
            name = use.parts[0].name
            for scope, least in unknown[name].items():
                if use.qualifier and not scope:
                    continue
                role = max(use.role, least) if len(use.parts) == 1 else use.role
                is_bare_call = role == Role.FUNCTION and len(use.parts) == 1 and (not scope or is_macro_name(name))
                is_inherited = name in ("shared_from_this", "weak_from_this")
                if not (is_bare_call and (use.starts_statement or name in statements or is_inherited)):
                    self._add(scope, use.parts, role)

    def _complete(self, errors: Sequence[CompileError], texts: Texts) -> None:
        """Defines the classes that the project only declares."""
        notes = ((note.file, _FORWARD.match(note.message)) for error in errors for note in error.notes)
        declared = {match[1]: file for file, match in notes if match}
        defined = texts.find_all(_CLASS_HEAD + rb"(?:final\b|:|\{)") if declared else set()
        for *scope, name in sorted(each.split("::") for each in declared):
            if defined.isdisjoint((*scope, name)) and "std" not in scope and not is_macro_name(name):
                self._add(tuple(scope), [Part(name, None)], Role.TYPE)
                self.unknown_in.setdefault(real_path(declared["::".join((*scope, name))]), set()).add(name)

    def _add(self, scope: Path, parts: Sequence[Part], role: Role) -> None:
        around = [Part(each, None) for each in scope]
        for depth in range(1, len(scope) + 1):
            if not self.root.find(scope[:depth]):
                self.root.add(around[:depth], Role.NAMESPACE)
        self.root.add([*around, *parts], role)

    def _unknown_name(self, error: CompileError, texts: Texts) -> tuple[Path, str, Role] | None:
        before, after = texts.around(error)
        if match := _UNKNOWN_NAME.match(error.message):
            scope = tuple(part for part in (match["scope"] or "").split("::") if part and not part.startswith("__"))
            if scope and not match["namespace"] and not (before.endswith("::") and self.root.find(scope)):
                return None
            is_type = "type" in match["kind"] or "template" in match["kind"]
            return scope, match["name"], Role.TYPE if is_type else Role.VALUE
        if error.message in _NAME_AT_ERROR:
            qualifier = re.search(r"(?:\w+::)*$", before)
            if qualifier and (word := re.match(r"\w+", after)):
                return tuple(filter(None, qualifier[0].split("::"))), word[0], _NAME_AT_ERROR[error.message]
        return None


def _failed_aliases(errors: Sequence[CompileError], texts: Texts) -> Iterator[str]:
    """`using Config = shared_ptr<absent>;` will declare `Config` itself, once `absent` is declared."""
    for error in errors:
        if _UNKNOWN_NAME.match(error.message):
            before, after = texts.around(error)
            if alias := _IN_USING.search(before) or (_IN_TYPEDEF.search(before) and _TYPEDEF_NAME.match(after)):
                yield alias[1]
