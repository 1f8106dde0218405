"""Workflow commands, which GitHub Actions shows as annotations on the changed lines."""

from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Level, Location
from sptrlint.report.contents import Notice, Report
from sptrlint.report.phrases import brief_omissions, cycle_chain, step_sentence
from sptrlint.report.terminal import printable

_COMMANDS: dict[Level, str] = {"error": "error", "warning": "warning", "note": "notice"}


def render(report: Report) -> str:
    places = Places(report.root)
    failures = [_failure(notice, places) for notice in report.notices if notice.level == "error"]
    omissions = [_omission(each.location, sentence, places) for each, sentence in brief_omissions(report.omissions)]
    return "".join([*failures, *(_annotation(finding, places) for finding in report.by_level()), *omissions])


def _annotation(finding: Finding, places: Places) -> str:
    at, witness = finding.location, finding.witness
    file = places.name(at.file)
    # The job's log shows only the message, so it repeats the place.
    lines = [f"{file}:{at.line}:{at.column}: {finding.message}", f"simulated {witness.scenario}"]
    for step in witness.steps:
        where = f"{places.name(step.location.file)}:{step.location.line}: " if step.location else ""
        lines.append(f"  {where}{step_sentence(step)}")
    lines.append(cycle_chain(witness))
    lines += (f"assumes: {assumption}" for assumption in witness.assumptions)
    lines += (
        f"see: {places.name(each.location.file)}:{each.location.line}: {each.message}" for each in finding.related
    )
    lines.append(finding.help and f"help: {finding.help}")
    region = {"file": file, "line": at.line, "endLine": at.line, "col": at.column, "endColumn": at.end_column}
    return _command(finding.level, {"title": f"sptrlint ({finding.rule})", **region}, lines)


def _failure(notice: Notice, places: Places) -> str:
    where = {"file": places.name(notice.file)} if notice.file else {}
    return _command(notice.level, {"title": "sptrlint", **where}, notice.message.splitlines())


def _omission(at: Location, sentence: str, places: Places) -> str:
    file = places.name(at.file)
    return _command("note", {"title": "sptrlint", "file": file, "line": at.line}, [f"{file}:{at.line}: {sentence}"])


def _command(level: Level, properties: dict[str, object], lines: list[str]) -> str:
    listing = ",".join(
        f"{name}={_escaped(str(value)).replace(':', '%3A').replace(',', '%2C')}" for name, value in properties.items()
    )
    return f"::{_COMMANDS[level]} {listing}::{'%0A'.join(_escaped(line) for line in lines if line)}\n"


def _escaped(text: str) -> str:
    return printable(text).replace("%", "%25")
