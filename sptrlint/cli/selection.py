"""Which findings the user asked to see, and at which level."""

from collections.abc import Iterable, Sequence

from msgspec import Struct, structs

from sptrlint import rulebook
from sptrlint.findings import Finding, Level
from sptrlint.project import Project
from sptrlint.project.settings import Settings


class Selection(Struct, frozen=True):
    rules: frozenset[str]
    by_name: frozenset[str]  # those that the user spelled out


def select_rules(
    settings: Settings, select: Sequence[str], extend_select: Sequence[str], ignore: Sequence[str]
) -> Selection:
    """The command line has the last word: `--select` replaces all that the settings choose."""
    if select:
        rules = by_name = frozenset(select)
    else:
        by_name = frozenset((*(settings.select or ()), *settings.extend_select))
        rules = (by_name | (rulebook.default_rules() if settings.select is None else set())) - set(settings.ignore)
    rules = rules.union(extend_select).difference(ignore)
    return Selection(rules, by_name.union(extend_select) & rules)


def wanted(findings: Iterable[Finding], project: Project, selection: Selection) -> list[Finding]:
    """A finding belongs to the named paths if any of its locations is in them."""
    kept = []
    for finding in findings:
        files = (finding.location.file, *(related.location.file for related in finding.related))
        if (
            finding.rule in selection.rules
            and any(map(project.reports_on, files))
            and finding.rule not in project.ignored_at(finding.location.file)
            and (project.reports_on(files[0]) or not project.scope.is_excluded(files[0]))
        ):
            kept.append(_at_level(finding, project.settings.levels.get(finding.rule)))
    return kept


def _at_level(finding: Finding, chosen: Level | None) -> Finding:
    """A finding that its rule has lowered, for weaker evidence, is never raised."""
    if chosen is None:
        return finding
    lowered = finding.level != rulebook.RULES[finding.rule].level
    level = max(chosen, finding.level, key=rulebook.LEVELS.index) if lowered else chosen
    return structs.replace(finding, level=level)


def reaches(findings: Iterable[Finding], level: Level) -> bool:
    rank = rulebook.LEVELS.index
    return any(rank(finding.level) <= rank(level) for finding in findings)
