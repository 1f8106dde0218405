"""Everything that is known of each finding, for scripts."""

import json
import re
from functools import partial
from typing import Any

from msgspec.structs import asdict

from sptrlint import __version__
from sptrlint.adoption.fingerprints import fingerprints
from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Fix, Location
from sptrlint.report.contents import Report

_UNSAFE = re.compile("[\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]|(?<=##)[\\[v]")


def render(report: Report) -> str:
    places = Places(report.root)
    findings = report.by_level()
    return dumps(
        {
            "version": __version__,
            "complete": report.is_complete,
            "findings": [
                _finding(*pair, places) for pair in zip(findings, fingerprints(findings, places), strict=True)
            ],
            "notices": [
                {"level": each.level, "message": each.message, "file": places.name(each.file) if each.file else None}
                for each in report.all_notices(places)
            ],
            "omissions": [{**asdict(each), "location": _located(each.location, places)} for each in report.omissions],
        }
    )


def dumps(document: object) -> str:
    """Readable in any script, with escapes for what would upset a terminal or a CI log, or is not UTF-8."""
    text = json.dumps(document, indent=2, ensure_ascii=False)
    return _UNSAFE.sub(lambda match: f"\\u{ord(match[0]):04x}", text) + "\n"


def _located(at: Location | None, places: Places) -> dict[str, Any] | None:
    return {**asdict(at), "file": places.name(at.file)} if at else None


def _finding(finding: Finding, fingerprint: str, places: Places) -> dict[str, Any]:
    located = partial(_located, places=places)
    witness = finding.witness
    return {
        "rule": finding.rule,
        "level": finding.level,
        "message": finding.message,
        "location": located(finding.location),
        "function": finding.function,
        "help": finding.help,
        "fingerprint": fingerprint,
        "related": [{"location": located(each.location), "message": each.message} for each in finding.related],
        "witness": {
            "scenario": witness.scenario,
            "assumptions": witness.assumptions,
            "steps": [{**asdict(step), "location": located(step.location)} for step in witness.steps],
            "nodes": list(map(asdict, witness.nodes)),
            "edges": list(map(asdict, witness.edges)),
        },
        "other_places": [located(each.location) for each in finding.merged],
        "cycle": finding.cycle,
        "fix": _fix(finding.fix, places.name(finding.fix.file or finding.location.file)) if finding.fix else None,
    }


def _fix(fix: Fix, file: str) -> dict[str, Any]:
    return {"description": fix.description, "edits": list(map(asdict, fix.edits)), "file": file, "safe": fix.is_safe}
