"""--add-suppressions: the comment that silences a finding, as a fix."""

import re
from collections import defaultdict
from collections.abc import Iterable

from msgspec.structs import replace

from sptrlint.adoption.comments import lexemes, without_comments
from sptrlint.findings import Edit, Finding, Fix, Location
from sptrlint.project.sources import Source, read_source


def with_silencing_fixes(findings: Iterable[Finding]) -> list[Finding]:
    """Findings on one line share one comment."""
    by_line: defaultdict[str, defaultdict[int, list[Finding]]] = defaultdict(lambda: defaultdict(list))
    for finding in findings:
        by_line[finding.location.file][finding.location.line].append(finding)
    silenced: list[Finding] = []
    for file, lines in by_line.items():
        layout = _Layout(read_source(file))
        for alike in lines.values():
            rules = ", ".join(sorted({each.rule for each in alike}))
            if edit := layout.insertion(alike[0].location, f"sptrlint: ignore[{rules}]"):
                fix = Fix(f"Silence {rules} on this line", (edit,), layout.digest)
                silenced += (replace(each, fix=fix) for each in alike)
    return silenced


class _Layout:
    def __init__(self, source: Source) -> None:
        self.digest = source.digest
        self._line_end = source.line_end
        self._lines = source.lines
        text = "\n".join(self._lines)
        self._code = without_comments(text).split("\n")
        self._runs_on = {number for number, line in enumerate(self._lines, 1) if line.rstrip().endswith("\\")}
        for lexeme in lexemes(text):
            if breaks := lexeme[0].count("\n"):
                first = text.count("\n", 0, lexeme.start()) + 1
                self._runs_on.update(range(first, first + breaks))

    def insertion(self, at: Location, directive: str) -> Edit | None:
        """After a finished statement, or else above the line: there it covers that line alone."""
        if at.line > len(self._lines):
            return None
        line, above = self._lines[at.line - 1], self._lines[at.line - 2] if at.line > 1 else ""
        if at.line not in self._runs_on and self._code[at.line - 1].rstrip().endswith((";", "}")):
            column, text = len(line.rstrip()) + 1, f"  // {directive}"
        elif at.line - 1 not in self._runs_on and not re.search(r"(?i)next[-_]?line|cppcheck-suppress", above):
            column, text = 1, f"{line[: len(line) - len(line.lstrip())]}// {directive}{self._line_end}"
        else:  # in a macro's body, beside a raw string, or under a comment that is about the next line
            column, text = at.column, f"{' ' * line[: at.column - 1].endswith('/')}/* {directive} */ "
        return Edit(at.line, column, at.line, column, text)
