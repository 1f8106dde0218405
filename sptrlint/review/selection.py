"""Which findings the user asked to see, and at which level."""

from collections.abc import Iterable

from msgspec import structs

from sptrlint import rulebook
from sptrlint.findings import Finding, Level
from sptrlint.project import Project
from sptrlint.project.parts import Parts
from sptrlint.project.settings import Settings
from sptrlint.review.question import Question


class Selection:
    """The settings that govern a finding's own file decide, and the command line has the last word."""

    def __init__(self, question: Question, parts: Parts) -> None:
        self._question = question
        self._parts = parts

    def rules_at(self, file: str) -> frozenset[str]:
        question, settings = self._question, self._settings_at(file)
        rules = frozenset(question.select) or rules_of(settings)
        return rules.union(question.extend_select).difference(question.ignore)

    def is_named(self, finding: Finding) -> bool:
        """Whether the user spelled out its rule."""
        question, settings = self._question, self._settings_at(finding.location.file)
        chosen = question.select or (*(settings.select or ()), *settings.extend_select)
        return finding.rule in (*chosen, *question.extend_select)

    def fails(self, finding: Finding) -> bool:
        least = self._question.fail_on or self._settings_at(finding.location.file).fail_on or "warning"
        return rulebook.LEVELS.index(finding.level) <= rulebook.LEVELS.index(least)

    def wanted(self, findings: Iterable[Finding], project: Project) -> list[Finding]:
        """A finding belongs to the named paths if any of its locations is in them."""
        kept = []
        for finding in findings:
            file = finding.location.file
            if not project.reports_on(file):
                is_related = any(project.reports_on(each.location.file) for each in finding.related)
                if not is_related or self._parts.excluding(file):
                    continue
            part = self._parts.governing(file)
            if finding.rule in self.rules_at(file) and finding.rule not in part.ignored_at(file):
                kept.append(_at_level(finding, part.settings.levels.get(finding.rule)))
        return kept

    def _settings_at(self, file: str) -> Settings:
        return self._parts.governing(file).settings


def rules_of(settings: Settings) -> frozenset[str]:
    chosen = rulebook.default_rules() if settings.select is None else frozenset(settings.select)
    return chosen.union(settings.extend_select).difference(settings.ignore)


def _at_level(finding: Finding, chosen: Level | None) -> Finding:
    """A finding that its rule has lowered, for weaker evidence, is never raised."""
    if chosen is None:
        return finding
    lowered = finding.level != rulebook.RULES[finding.rule].level
    level = max(chosen, finding.level, key=rulebook.LEVELS.index) if lowered else chosen
    return structs.replace(finding, level=level)
