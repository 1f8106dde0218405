"""One compiler-style line for each finding, for editors."""

from sptrlint.findings import Finding
from sptrlint.report.contents import Report
from sptrlint.report.terminal import LEVEL_COLORS, finished, paint, position, printable


def render(report: Report) -> str:
    return finished([headline(finding) for finding in report.by_level()], report.color)


def headline(finding: Finding) -> str:
    where = paint(f"{position(finding.location)}:", bold=True)
    level = paint(f"{finding.level}:", LEVEL_COLORS[finding.level], bold=True)
    message = paint(printable(finding.message), bold=finding.level != "note")
    return f"{where} {level} {message} {paint(f'[{finding.rule}]', dim=True)}"
