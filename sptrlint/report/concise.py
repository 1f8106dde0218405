"""One compiler-style line for each finding, for editors."""

from sptrlint.findings import Finding
from sptrlint.report.contents import Report
from sptrlint.report.phrases import brief_omissions
from sptrlint.report.terminal import LEVEL_COLORS, finished, paint, position, printable


def render(report: Report) -> str:
    return finished([*map(headline, report.by_level()), *omission_lines(report)], report.color)


def omission_lines(report: Report) -> list[str]:
    label = paint("note:", LEVEL_COLORS["note"], bold=True)
    return [
        f"{paint(f'{position(omission.location)}:', bold=True)} {label} {printable(sentence)}"
        for omission, sentence in brief_omissions(report.omissions)
    ]


def headline(finding: Finding) -> str:
    where = paint(f"{position(finding.location)}:", bold=True)
    level = paint(f"{finding.level}:", LEVEL_COLORS[finding.level], bold=True)
    message = paint(printable(finding.message), bold=finding.level != "note")
    return f"{where} {level} {message} {paint(f'[{finding.rule}]', dim=True)}"
