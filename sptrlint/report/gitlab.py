"""A GitLab Code Quality report."""

from sptrlint.adoption.fingerprints import fingerprints
from sptrlint.adoption.places import Places
from sptrlint.findings import Level
from sptrlint.report.contents import Report
from sptrlint.report.json import dumps

_SEVERITIES: dict[Level, str] = {"error": "critical", "warning": "major", "note": "info"}


def render(report: Report) -> str:
    places = Places(report.root)
    findings = report.by_level()
    issues = [
        {
            "description": f"{finding.message}; {finding.help}" if finding.help else finding.message,
            "check_name": finding.rule,
            "fingerprint": fingerprint,
            "severity": _SEVERITIES[finding.level],
            "location": {"path": places.name(finding.location.file), "lines": {"begin": finding.location.line}},
        }
        for finding, fingerprint in zip(findings, fingerprints(findings, places), strict=True)
    ]
    return dumps(issues)
