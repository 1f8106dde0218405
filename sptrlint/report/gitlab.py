"""A GitLab Code Quality report."""

from sptrlint.adoption.fingerprints import fingerprints, omission_fingerprints
from sptrlint.adoption.places import Places
from sptrlint.findings import Level, Location
from sptrlint.report.contents import Report
from sptrlint.report.json import dumps
from sptrlint.report.phrases import omission_sentence

_SEVERITIES: dict[Level, str] = {"error": "critical", "warning": "major", "note": "info"}


def render(report: Report) -> str:
    places = Places(report.root)
    findings = report.by_level()
    issues = []
    for finding, fingerprint in zip(findings, fingerprints(findings, places), strict=True):
        description = f"{finding.message}; {finding.help}" if finding.help else finding.message
        issues.append(_issue(description, finding.rule, fingerprint, finding.level, finding.location, places))
    for omission, fingerprint in zip(report.omissions, omission_fingerprints(report.omissions, places), strict=True):
        issues.append(
            _issue(omission_sentence(omission), "not-analyzed", fingerprint, "note", omission.location, places)
        )
    return dumps(issues)


def _issue(description: str, check: str, fingerprint: str, level: Level, at: Location, places: Places) -> object:
    return {
        "description": description,
        "check_name": check,
        "fingerprint": fingerprint,
        "severity": _SEVERITIES[level],
        "location": {"path": places.name(at.file), "lines": {"begin": at.line}},
    }
