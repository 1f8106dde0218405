"""Comments that silence findings: `sptrlint: ignore[rule]`, `sptrlint: ignore-file[rule]` and clang-tidy's NOLINT."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence

from msgspec import Struct

from sptrlint.adoption.comments import comments_in, without_comments
from sptrlint.errors import InputError
from sptrlint.findings import Finding, Location
from sptrlint.project.sources import read_source
from sptrlint.rulebook import RULES, closest_rule, unknown_rule

_DIRECTIVE = re.compile(
    r"""
      \bsptrlint:[ \t]*(?P<verb>(?:ignore|disable|noqa)[\w-]*)[ \t]*(?:\[(?P<rules>[^]\n]*)\])?
    | \b(?P<nolint>NOLINT(?:NEXTLINE|BEGIN|END)?)\((?P<checks>[^)\n]*)\)
    """,
    re.VERBOSE,
)
_WHOLE_FILE = range(sys.maxsize)
_MISSPELT = 0.88  # NOLINT also names other tools' checks, so only a very close name is taken for a typo


class Complaint(Struct, frozen=True, order=True):
    """Something wrong with a suppression comment."""

    location: Location
    message: str


class Suppressed(Struct, frozen=True):
    findings: list[Finding]  # those that no comment silences
    invalid: list[Complaint]  # unknown rule names and malformed comments
    unused: list[Complaint]


class _Suppression(Struct, frozen=True):
    rule: str
    lines: range
    comment: Location


def apply_suppressions(
    findings: Sequence[Finding], files: Iterable[str], rules_at: Callable[[str], Collection[str]]
) -> Suppressed:
    """`files` are those reported on, and `rules_at` gives the rules that ran on one: only these can go unused."""
    reported = set(files)
    linked = {location.file for finding in findings for location in _silenceable_at(finding)}
    scans = {file: _Scan(file) for file in sorted(reported | linked)}
    kept = []
    used: set[_Suppression] = set()
    for finding in findings:
        matching = {
            suppression
            for location in _silenceable_at(finding)
            for suppression in scans[location.file].suppressions
            if suppression.rule == finding.rule and location.line in suppression.lines
        }
        used |= matching
        if not matching:
            kept.append(finding)
    unused = [
        Complaint(suppression.comment, f"this comment silences no {suppression.rule} finding")
        for file in reported
        for suppression in scans[file].suppressions
        if suppression.rule in rules_at(file) and suppression not in used
    ]
    return Suppressed(kept, sorted(each for file in reported for each in scans[file].complaints), sorted(unused))


def _silenceable_at(finding: Finding) -> list[Location]:
    """A cycle has no one place, so any of its links will do."""
    is_cycle = finding.cycle or any(edge.on_cycle for edge in finding.witness.edges)
    return [finding.location, *(related.location for related in finding.related if is_cycle)]


class _Scan:
    """The suppressions in one file."""

    def __init__(self, file: str) -> None:
        self.suppressions: list[_Suppression] = []
        self.complaints: list[Complaint] = []
        try:
            source = read_source(file)
        except InputError:  # the analysis has already named this file
            return
        if "sptrlint:" not in source.text and not re.search(r"NOLINT\w*\(", source.text):
            return
        self._lines = source.lines
        text = "\n".join(self._lines)
        self._code = [line.strip() for line in without_comments(text).split("\n")]
        self._begun: dict[str, Location] = {}
        for directive, at in _directives(file, text):
            if directive["nolint"]:
                self._read_nolint(directive["nolint"], _names(directive["checks"]), at)
            else:
                self._read_ignore(directive["verb"], _names(directive["rules"] or ""), at)
        self.complaints += (Complaint(at, f"NOLINTBEGIN({rule}) has no NOLINTEND") for rule, at in self._begun.items())

    def _read_ignore(self, verb: str, names: list[str], at: Location) -> None:
        if verb not in ("ignore", "ignore-file") or not names:
            self.complaints.append(Complaint(at, "expected `sptrlint: ignore[rule]` or `sptrlint: ignore-file[rule]`"))
            return
        for name in names:
            if name in RULES:
                lines = _WHOLE_FILE if verb == "ignore-file" else self._reach(at.line)
                self.suppressions.append(_Suppression(name, lines, at))
            else:
                self.complaints.append(Complaint(at, unknown_rule(name)))

    def _read_nolint(self, kind: str, names: list[str], at: Location) -> None:
        for name in names:
            if name not in RULES:
                if closest_rule(name, _MISSPELT):
                    self.complaints.append(Complaint(at, unknown_rule(name)))
            elif kind == "NOLINTBEGIN":
                self._begun.setdefault(name, at)
            elif kind != "NOLINTEND":
                line = at.line + (kind == "NOLINTNEXTLINE")
                self.suppressions.append(_Suppression(name, range(line, line + 1), at))
            elif begin := self._begun.pop(name, None):
                self.suppressions.append(_Suppression(name, range(begin.line, at.line + 1), begin))

    def _reach(self, line: int) -> range:
        """A comment after a finished statement is about that line. Any other also covers the code just below it."""
        if self._code[line - 1].endswith((";", "}")):
            return range(line, line + 1)
        below = line + 1
        while below < len(self._lines) and self._lines[below - 1].strip() and not self._code[below - 1]:
            below += 1
        return range(line, below + 1)


def _directives(file: str, text: str) -> Iterator[tuple[re.Match[str], Location]]:
    line, counted = 1, 0
    for comment in comments_in(text):
        for directive in _DIRECTIVE.finditer(text, *comment.span()):
            start = directive.start()
            line, counted = line + text.count("\n", counted, start), start
            column = start - text.rfind("\n", 0, start)
            yield directive, Location(file, line, column, column + len(directive[0].rstrip()))


def _names(listing: str) -> list[str]:
    return listing.replace(",", " ").split()
