"""SARIF 2.1.0, shaped for GitHub code scanning and the common viewers."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import quote

import attrs
import sarif_om as om

from sptrlint import __version__
from sptrlint.adoption.fingerprints import FINGERPRINT_KEY, fingerprints, identity
from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Fix, Location, Step, Witness
from sptrlint.report.contents import Notice, Report
from sptrlint.report.json import dumps
from sptrlint.report.phrases import cycle_chain, step_sentence
from sptrlint.rulebook import RULES, Rule

SCHEMA = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
ROOT_ID = "SRCROOT"
MAX_STEPS = 1000  # GitHub drops the rest, and the end of a witness is where it goes wrong

_PROBLEM_SEVERITIES = {"error": "error", "warning": "warning", "note": "recommendation"}


def render(report: Report) -> str:
    places = Places(report.root)
    findings = report.by_level()
    driver = om.ToolComponent(
        name="sptrlint", version=__version__, semantic_version=__version__, rules=list(map(_rule, RULES.values()))
    )
    invocation = om.Invocation(
        execution_successful=report.is_complete,
        tool_execution_notifications=[_notification(notice, places) for notice in report.all_notices(places)] or None,
    )
    run = om.Run(
        tool=om.Tool(driver=driver),
        invocations=[invocation],
        column_kind="unicodeCodePoints",
        original_uri_base_ids={ROOT_ID: om.ArtifactLocation(description=_message("The root of the repository."))},
        results=[_result(*pair, places) for pair in zip(findings, fingerprints(findings, places), strict=True)],
    )
    return dumps(_plain(om.SarifLog(schema_uri=SCHEMA, version="2.1.0", runs=[run])))


def _rule(rule: Rule) -> om.ReportingDescriptor:
    tags = [
        "performance" if rule.level == "note" else "correctness",
        *(f"external/cwe/{each.lower()}" for each in rule.cwe),
        *(f"external/cert/{each.lower()}" for each in rule.cert),
    ]
    return om.ReportingDescriptor(
        id=rule.name,
        name=rule.name.title().replace("-", ""),
        short_description=om.MultiformatMessageString(text=rule.summary),
        full_description=om.MultiformatMessageString(text=" ".join(rule.section("What it finds").split())),
        help=om.MultiformatMessageString(text=re.sub(r"(?m)^(#+ |```.*\n)", "", rule.page), markdown=rule.page),
        default_configuration=om.ReportingConfiguration(level=rule.level, enabled=not rule.opt_in),
        properties={"tags": tags, "problem.severity": _PROBLEM_SEVERITIES[rule.level]},
    )


def _result(finding: Finding, fingerprint: str, places: Places) -> om.Result:
    location = _location(finding.location, places)
    if finding.function:
        location.logical_locations = [om.LogicalLocation(fully_qualified_name=finding.function)]
    related = [_location(each.location, places, each.message) for each in finding.related]
    for number, each in enumerate(related, 1):
        each.id = number
    return om.Result(
        rule_id=finding.rule,
        rule_index=list(RULES).index(finding.rule),
        level=finding.level,
        message=_result_message(finding),
        locations=[location],
        related_locations=related or None,
        partial_fingerprints={FINGERPRINT_KEY: fingerprint},
        code_flows=[_code_flow(finding, places)] if finding.witness.steps else None,
        graphs=[_graph(finding.witness)] if finding.witness.nodes else None,
        fixes=[_fix(finding.fix, finding.fix.file or finding.location.file, places)] if finding.fix else None,
        properties={"mergedPlaces": [_merged_place(each, places) for each in finding.merged]},
    )


def _merged_place(place: Finding, places: Places) -> dict[str, object]:
    """What lets this report, as a baseline, tell that place from a new one."""
    file = place.location.file
    fingerprint = identity(place, places.name(file), places)
    return {"uri": _artifact(file, places).uri, "line": place.location.line, "fingerprint": fingerprint}


def _result_message(finding: Finding) -> om.Message:
    """GitHub shows a related location only where the message links to it, and has no other place for the help."""
    lines = [_escaped(f"{finding.message}.")]
    for number, related in enumerate(finding.related, 1):
        lines.append(f"See: [{_without_links(_without_placeholders(related.message))}]({number}).")
    lines += (_escaped(f"Assumes: {assumption}.") for assumption in finding.witness.assumptions)
    if finding.help:
        lines.append(_escaped(f"Help: {finding.help}."))
    return om.Message(text="\n".join(lines))


def _code_flow(finding: Finding, places: Places) -> om.CodeFlow:
    """A race is one interleaved flow too, because some viewers show only the first."""
    at = finding.location
    flow = []
    for order, step in enumerate(finding.witness.steps[-MAX_STEPS:], 1):
        at = step.location or at
        flow.append(
            om.ThreadFlowLocation(
                location=_location(at, places, step_sentence(step)),
                execution_order=order,
                importance="essential" if step.outcome else "important",
                state=_state(step),
                properties={"thread": step.thread} if step.thread else None,
            )
        )
    message = _message(f"Simulated {finding.witness.scenario}.")
    return om.CodeFlow(message=message, thread_flows=[om.ThreadFlow(locations=flow)])


def _state(step: Step) -> dict[str, om.MultiformatMessageString] | None:
    return None if step.after is None else {"use_count": om.MultiformatMessageString(text=str(step.after))}


def _graph(witness: Witness) -> om.Graph:
    nodes = [om.Node(id=node.id, label=_message(node.label), properties={"kind": node.kind}) for node in witness.nodes]
    edges = [
        om.Edge(
            id=f"link{number}",
            source_node_id=edge.source,
            target_node_id=edge.target,
            label=_message(edge.label) if edge.label else None,
            properties={"kind": edge.kind, "onCycle": edge.on_cycle},
        )
        for number, edge in enumerate(witness.edges, 1)
    ]
    return om.Graph(description=_message(cycle_chain(witness) or "Who owns what."), nodes=nodes, edges=edges)


def _fix(fix: Fix, file: str, places: Places) -> om.Fix:
    replacements = [
        om.Replacement(
            deleted_region=om.Region(
                start_line=edit.line, start_column=edit.column, end_line=edit.end_line, end_column=edit.end_column
            ),
            inserted_content=om.ArtifactContent(text=edit.replacement),
        )
        for edit in fix.edits
    ]
    change = om.ArtifactChange(artifact_location=_artifact(file, places), replacements=replacements)
    return om.Fix(description=_message(fix.description), artifact_changes=[change])


def _notification(notice: Notice, places: Places) -> om.Notification:
    notification = om.Notification(level=notice.level, message=_message(notice.message))
    if notice.file:
        physical = om.PhysicalLocation(artifact_location=_artifact(notice.file, places))
        notification.locations = [
            _location(notice.location, places) if notice.location else om.Location(physical_location=physical)
        ]
    return notification


def _location(at: Location, places: Places, text: str = "") -> om.Location:
    region = om.Region(start_line=at.line, start_column=at.column, end_line=at.line, end_column=at.end_column)
    physical = om.PhysicalLocation(artifact_location=_artifact(at.file, places), region=region)
    return om.Location(physical_location=physical, message=_message(text) if text else None)


def _artifact(file: str, places: Places) -> om.ArtifactLocation:
    name = places.name(file)
    if Path(name).is_absolute():
        return om.ArtifactLocation(uri=Path(file).as_uri())
    return om.ArtifactLocation(uri=quote(name, errors="surrogateescape"), uri_base_id=ROOT_ID)


def _message(text: str) -> om.Message:
    return om.Message(text=_escaped(text))


def _escaped(text: str) -> str:
    """In a SARIF message `{0}` is a placeholder and `[this](int)` a link."""
    return _without_placeholders(_without_links(text) if "](" in text else text)


def _without_placeholders(text: str) -> str:
    return text.replace("{", "{{").replace("}", "}}")


def _without_links(text: str) -> str:
    return re.sub(r"[][\\]", r"\\\g<0>", text)


def _plain(value: Any) -> Any:
    """sarif-om has no serializer. A level is written even at its default, or a reader would take the rule's."""
    if isinstance(value, list):
        return list(map(_plain, value))
    if isinstance(value, dict):
        return {key: _plain(each) for key, each in value.items()}
    if not attrs.has(type(value)):
        return value
    return {
        field.metadata["schema_property_name"]: _plain(each)
        for field in attrs.fields(type(value))
        if (each := getattr(value, field.name)) != _default(field) or field.name == "level"
    }


def _default(field: Any) -> object:
    factory = getattr(field.default, "factory", None)
    return factory() if factory else field.default
