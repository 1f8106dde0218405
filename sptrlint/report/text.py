"""The default report: each finding with its source line and the run that went wrong."""

import os
import textwrap
from collections import defaultdict
from collections.abc import Iterator

from sptrlint.adoption.places import Places
from sptrlint.findings import Finding, Step
from sptrlint.report.concise import headline, omission_lines
from sptrlint.report.contents import Report
from sptrlint.report.phrases import count_change, counted, cycle_chain, tally
from sptrlint.report.terminal import LEVEL_COLORS, finished, padded, paint, position, printable, width

BRIEF_NOTES = 3  # shown for each rule that was not asked for by name
SOURCE_WIDTH = 140
STEP_WIDTH = 72


def render(report: Report) -> str:
    places = Places(report.root)
    lines: list[str] = []
    brief: defaultdict[str, list[Finding]] = defaultdict(list)
    for finding in report.by_level():
        if finding.level == "note" and finding.rule not in report.selected:
            brief[finding.rule].append(finding)
        else:
            lines += [headline(finding), *_excerpt(finding, places), *_witness(finding), *_remarks(finding), ""]
    for rule, notes in brief.items():
        lines += map(headline, notes[:BRIEF_NOTES])
        more = f"and {len(notes) - BRIEF_NOTES} more; " if len(notes) > BRIEF_NOTES else ""
        lines += [paint(f"  {more}--select {rule} shows {'them' if notes[1:] else 'it'} in full", dim=True), ""]
    if report.omissions:
        lines += [*omission_lines(report), ""]
    return finished([*lines, _summary(report)], report.color)


def _excerpt(finding: Finding, places: Places) -> Iterator[str]:
    at = finding.location
    line = places.line(at)
    if not line.strip():
        return
    before, marked, after = line[: at.column - 1], line[at.column - 1 : at.end_column - 1], line[at.end_column - 1 :]
    if len(line) > SOURCE_WIDTH:
        kept = SOURCE_WIDTH // 2
        before = f"...{before[-kept:]}" if len(before) > kept else before
        room = SOURCE_WIDTH - len(before)
        rest = marked + after
        marked, after = marked[:room], rest[len(marked) : room] + ("..." if len(rest) > room else "")
    before, marked, after = (printable(part.replace("\t", "    ")) for part in (before, marked, after))
    number = f"{at.line:>4}"
    carets = paint("^" * max(1, width(marked)), LEVEL_COLORS[finding.level], bold=True)
    yield f"{paint(f'{number} |', 'blue')} {before}{marked}{after}"
    yield f"{paint(' ' * len(number) + ' |', 'blue')} {' ' * width(before)}{carets}"


def _witness(finding: Finding) -> Iterator[str]:
    return step_table(finding.witness.scenario, finding.witness.steps, LEVEL_COLORS[finding.level])


def step_table(title: str, steps: tuple[Step, ...], outcome_color: str) -> Iterator[str]:
    leads = _leads(steps)
    indent = max(map(width, leads), default=0)
    texts = [textwrap.wrap(printable(step.text), STEP_WIDTH, break_on_hyphens=False) or [""] for step in steps]
    scenario = f"simulated {printable(title)}"
    titles = textwrap.wrap(scenario, indent + STEP_WIDTH, initial_indent="  ", subsequent_indent="  ")
    count_column = max([width(titles[-1]), *(indent + width(part) for parts in texts for part in parts)]) + 3
    count_width = max((len(count_change(step)) for step in steps), default=0)

    yield from titles[:-1]
    yield padded(titles[-1], count_column) + paint("use_count" if count_width else "", dim=True)
    for step, lead, (first, *others) in zip(steps, leads, texts, strict=True):
        count = paint(count_change(step), bold=True) + " " * (count_width - len(count_change(step)))
        outcome = paint(printable(step.outcome), outcome_color, bold=True)
        yield f"{paint(padded(lead, indent), dim=True)}{padded(first, count_column - indent)}{count}   {outcome}"
        yield from (" " * indent + part for part in others)


def _leads(steps: tuple[Step, ...]) -> list[str]:
    """What stands before each step's text: where it happens and, in a race, on which thread."""
    places = [
        printable(f"{os.path.basename(step.location.file)}:{step.location.line}") if step.location else "(later)"
        for step in steps
    ]
    leads = [f"    {place}   " for place in places]
    cells = max(map(width, leads), default=0)
    threads = [f"{printable(step.thread)}   " if step.thread else "" for step in steps]
    return [padded(lead, cells) + thread for lead, thread in zip(leads, threads, strict=True)]


def _remarks(finding: Finding) -> Iterator[str]:
    if chain := cycle_chain(finding.witness):
        yield f"  {paint(printable(chain), 'magenta')}"
    for assumption in finding.witness.assumptions:
        yield f"  {paint('assumes:', bold=True)} {printable(assumption)}"
    for related in finding.related:
        yield f"  {paint('see:', bold=True)} {position(related.location)}: {printable(related.message)}"
    if finding.help:
        yield f"  {paint('help:', 'green', bold=True)} {printable(finding.help)}"
    if finding.fix:
        options = "--fix" if finding.fix.is_safe else "--fix --unsafe-fixes"
        yield f"  {paint('fix:', 'green', bold=True)} {printable(finding.fix.description)} ({options})"


def _summary(report: Report) -> str:
    sentences = [f"Found {tally(report.findings)}." if report.findings else "No findings."]
    if fixes := [finding.fix for finding in report.findings if finding.fix]:
        options = "--fix" if all(fix.is_safe for fix in fixes) else "--fix --unsafe-fixes"
        sentences.append(f"{options} can mend {counted(len(fixes), 'finding')}.")
    if report.omissions:
        sentences.append(f"Not fully analyzed: {counted(len(report.omissions), 'function')}.")
    if not report.is_complete:
        sentences.append("Some code could not be analyzed.")
    return paint(" ".join(sentences), bold=True)
