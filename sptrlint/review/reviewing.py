"""Loads the projects, has them analyzed, and filters each place of each finding."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from sptrlint import adoption, rulebook
from sptrlint.errors import InputError
from sptrlint.findings import Finding, Omission
from sptrlint.pipeline import Analysis
from sptrlint.project import Project, load_projects
from sptrlint.report import Notice, Report
from sptrlint.report.terminal import position
from sptrlint.review.notices import notices_of, omissions_in
from sptrlint.review.question import Question
from sptrlint.review.selection import Selection


@dataclass
class Review:
    root: str
    files: frozenset[str]  # those reported on
    runs: Sequence[tuple[Project, Analysis]]
    selection: Selection
    places: list[Finding]  # what is left to report, not yet merged
    complaints: Sequence[adoption.Complaint]  # about suppression comments
    notices: list[Notice] = field(default_factory=list)

    @property
    def omissions(self) -> list[Omission]:
        return sorted(each for run in self.runs for each in omissions_in(*run))

    @property
    def is_complete(self) -> bool:
        return all(notice.level != "error" for notice in self.notices)

    def report(self) -> Report:
        named = frozenset(each.rule for each in self.places if self.selection.is_named(each))
        remarks = (
            Notice("warning", f"{position(each.location)}: {each.message}", each.location.file)
            for each in self.complaints
        )
        return Report(
            adoption.merge(self.places), self.root, [*self.notices, *remarks], named, omissions=self.omissions
        )


class Reviewer:
    """Making one reads all that the question names, so that bad input is refused before the analysis."""

    def __init__(self, question: Question) -> None:
        started = time.perf_counter()
        rulebook.checked_names((*question.select, *question.extend_select, *question.ignore))
        self.question = question
        self.projects = load_projects(
            question.paths,
            database=question.database,
            flags=question.flags,
            whole_program=question.whole_program,
            config=question.config,
        )
        self.root = self.projects[0].root
        self.files = frozenset(file for project in self.projects for file in project.files)
        self.selection = Selection(question, self.projects[0].parts)
        if self.files and not any(map(self.selection.rules_at, self.files)):
            raise InputError("no rule is left to check; see --select, --ignore and sptrlint.toml")
        baseline, ref = question.baseline, question.changed_since
        self._baseline = adoption.load_baseline(baseline) if baseline is not None else None
        self._changes = adoption.load_changes(ref, self.root) if ref is not None else None
        self._loading_seconds = time.perf_counter() - started

    def review(self, analyze: Callable[[Project], Analysis]) -> Review:
        runs = [(project, analyze(project)) for project in self.projects]
        effort = runs[0][1].effort
        effort.phases = {"find the files": self._loading_seconds, **effort.phases}

        wanted = {
            (each.location, each.rule): each
            for project, analysis in runs
            for each in self.selection.wanted(analysis.findings, project)
        }
        suppressed = adoption.apply_suppressions(list(wanted.values()), self.files, self.selection.rules_at)
        places = suppressed.findings
        if self._baseline:
            kept = {(each.location, each.rule) for each in places}
            found = (each for _, analysis in runs for each in analysis.findings)
            places = self._baseline.new_among(
                places, self.root, [each for each in found if (each.location, each.rule) not in kept]
            )
        if self._changes:
            places = list(filter(self._changes.touches, places))
        complaints = suppressed.invalid + (suppressed.unused if self.question.unused_suppressions else [])
        notices = dict.fromkeys(each for run in runs for each in notices_of(*run, strict=self.question.strict))
        return Review(self.root, self.files, runs, self.selection, places, complaints, list(notices))
