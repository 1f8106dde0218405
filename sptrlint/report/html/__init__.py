"""One page that works offline, where the reader steps through each witness."""

import base64
import hashlib
import json
import os
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from msgspec import structs

from sptrlint import __version__
from sptrlint.adoption.fingerprints import fingerprints
from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Witness
from sptrlint.report import text
from sptrlint.report.contents import Report
from sptrlint.report.drawing import svg
from sptrlint.report.html.excerpts import Excerpts
from sptrlint.report.phrases import count_change, counted, tally
from sptrlint.report.terminal import printable
from sptrlint.rulebook import RULES, Rule

_CAPTION_ROOM = len("use_count 1 → 2")


def render(report: Report) -> str:
    places = Places(report.root)
    excerpts = Excerpts(places)
    findings = report.by_level()
    graphs: dict[str, int] = {}  # notes of one rule often share theirs
    described = [
        {
            **_describe(finding, excerpts),
            "id": fingerprint,
            "graph": graphs.setdefault(_graph(finding.witness), len(graphs)),
        }
        for finding, fingerprint in zip(findings, fingerprints(findings, places), strict=True)
    ]
    data = {
        "findings": described,
        "files": excerpts.files(),
        "rules": {finding.rule: _rule(RULES[finding.rule]) for finding in findings},
        "notices": [{"level": each.level, "message": printable(each.message)} for each in report.all_notices(places)],
    }
    style, script = _asset("page.css") + svg.STYLE, _asset("page.js")
    return Template(_asset("page.html")).substitute(
        project=escape(printable(os.path.basename(os.path.abspath(report.root)))),
        summary=_summary(report),
        version=__version__,
        policy=f"default-src 'none'; style-src {_hash(style)}; script-src {_hash(script)}",
        style=style,
        script=script,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
        graphs="\n".join(f'<template id="graph-{number}">{graph}</template>' for graph, number in graphs.items()),
        plain=escape(text.render(structs.replace(report, color=False))),
    )


def _summary(report: Report) -> str:
    omitted = f"; {counted(len(report.omissions), 'function')} not fully analyzed" if report.omissions else ""
    return tally(report.findings) + omitted + ("" if report.is_complete else "; some code could not be analyzed")


def _describe(finding: Finding, excerpts: Excerpts) -> dict[str, Any]:
    witness = finding.witness
    indexes = {node.id: index for index, node in enumerate(witness.nodes)}
    return {
        "rule": finding.rule,
        "level": finding.level,
        "message": printable(finding.message),
        "at": excerpts.around(finding.location),
        "function": printable(finding.function),
        "help": printable(finding.help),
        "fix": printable(finding.fix.description) if finding.fix else "",
        "related": [
            {"at": excerpts.around(each.location), "text": printable(each.message)} for each in finding.related
        ],
        "scenario": printable(witness.scenario),
        "assumptions": list(map(printable, witness.assumptions)),
        "steps": [
            {
                "at": excerpts.around(step.location) if step.location else None,
                "text": printable(step.text),
                "node": indexes.get(step.node or ""),
                "before": step.before,
                "after": step.after,
                "outcome": printable(step.outcome),
                "thread": printable(step.thread),
            }
            for step in witness.steps
        ],
        "nodes": [{"since": node.since, "until": node.until} for node in witness.nodes],
        "edges": [{"since": edge.since, "until": edge.until} for edge in witness.edges],
    }


def _graph(witness: Witness) -> str:
    if not witness.nodes:
        return ""
    indexes = {node.id: index for index, node in enumerate(witness.nodes)}
    room = {node.id: len("destroyed") for node in witness.nodes if node.until is not None}
    for step in witness.steps:
        if step.node and (count_change(step) or step.outcome):
            room[step.node] = max(room.get(step.node, 0), _CAPTION_ROOM, len(f"use_count 1, {step.outcome}"))
    boxes = [svg.Box(node.label, node.kind, room=room.get(node.id, 0)) for node in witness.nodes]
    arrows = [
        svg.Arrow(indexes[edge.source], indexes[edge.target], edge.label, edge.kind, edge.on_cycle)
        for edge in witness.edges
    ]
    return svg.draw(boxes, arrows, "TB")


def _rule(rule: Rule) -> dict[str, Any]:
    return {"why": " ".join(rule.section("Why it matters").split()), "references": [*rule.cwe, *rule.cert]}


def _asset(name: str) -> str:
    return files(__name__).joinpath(name).read_text(encoding="utf-8")


def _hash(content: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(content.encode()).digest()).decode()}'"
