"""--unsafe-fixes. A repair is tried out in memory first: it has to compile, end its finding, and bring no other."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager

from msgspec import structs

from sptrlint.findings import Finding, Fix
from sptrlint.fixing.edits import as_fixed
from sptrlint.fixing.repairs import repair_of
from sptrlint.pipeline import Analysis
from sptrlint.project import Project
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.sources import LINE_END, set_unsaved, unsaved
from sptrlint.project.tree import Tree
from sptrlint.review.reviewing import Review


def offer_repairs(review: Review, analyze: Callable[[Project], Analysis]) -> None:
    """Gives each place that has a sound repair that as its fix."""
    sound: dict[tuple[object, str], Finding] = {}
    for project, _ in review.runs:
        own = [each for each in review.places if project.reports_on(each.location.file) and each.fix is None]
        proposed = [structs.replace(each, fix=fix) for each in own if (fix := proposed_repair(each, project))]
        if proposed:
            sound |= {(each.location, each.rule): each for each in _Trial(project, analyze).sound_among(proposed)}
    review.places = [sound.get((each.location, each.rule), each) for each in review.places]


def proposed_repair(finding: Finding, project: Project) -> Fix | None:
    own = [unit.standard for unit in project.units if unit.file == finding.location.file]
    standard = min(own or (unit.standard for unit in project.units), default=17)
    graph = IncludeGraph(Tree(project.scope), search_foreign=False)
    return repair_of(finding, standard, lambda file: (each.target for each in graph.includes(file)))


class _Trial:
    def __init__(self, project: Project, analyze: Callable[[Project], Analysis]) -> None:
        self._project = project
        self._analyze = analyze
        self._before = analyze(project)

    def sound_among(self, findings: Sequence[Finding]) -> list[Finding]:
        """Most are sound, so they are tried together, and then by halves."""
        if self._holds(findings):
            return list(findings)
        half = len(findings) // 2
        return [*self.sound_among(findings[:half]), *self.sound_among(findings[half:])] if half else []

    def _holds(self, findings: Sequence[Finding]) -> bool:
        with _as_if_saved(as_fixed(findings)):
            after = self._analyze(self._project)
        if _errors(after) > _errors(self._before) or len(after.problems) > len(self._before.problems):
            return False
        # A run stops at its first fault, so a repair may bring an older bug to light. Only its own lines count.
        lines = _TouchedLines(findings)
        rules = {each.rule for each in findings}
        left = _bugs(self._before.findings, lines.before, rules) - _bugs(findings, lines.before, rules)
        return _bugs(after.findings, lines.after, rules) <= left


class _TouchedLines:
    """Those of the findings and of their edits, by file and number: before the edits, and after them."""

    def __init__(self, findings: Sequence[Finding]) -> None:
        edits = {(each.fix.file, edit) for each in findings if each.fix for edit in each.fix.edits}
        self.before = {(each.location.file, each.location.line) for each in findings}
        self.before |= {(file, edit.line) for file, edit in edits}

        def moved(file: str, line: int) -> int:
            above = (edit for path, edit in edits if path == file and edit.line < line)
            return line + sum(len(LINE_END.findall(edit.replacement)) - (edit.end_line - edit.line) for edit in above)

        self.after = {(file, new) for file, old in self.before for new in range(moved(file, old), moved(file, old + 1))}


def _errors(analysis: Analysis) -> int:
    return sum(reading.errors for reading in analysis.flawed.values())


def _bugs(findings: Sequence[Finding], lines: set[tuple[str, int]], repaired: set[str]) -> Counter[str]:
    there = (each for each in findings if (each.location.file, each.location.line) in lines)
    return Counter(each.rule for each in there if each.level != "note" or each.rule in repaired)


@contextmanager
def _as_if_saved(contents: dict[str, bytes]) -> Iterator[None]:
    before = dict(unsaved())
    set_unsaved(before | contents)
    try:
        yield
    finally:
        set_unsaved(before)
