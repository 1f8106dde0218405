"""sptrlint check."""

import sys
import time
from dataclasses import dataclass
from typing import Any

import click

from sptrlint import adoption, rulebook
from sptrlint.cli.arguments import CommandWithFlags, compiler_flags, names_in
from sptrlint.cli.console import check_writable, has_color, progress_bar, say, write_output
from sptrlint.cli.notices import notices_of, omissions_in, statistics
from sptrlint.cli.selection import Selection, reaches, select_rules, wanted
from sptrlint.errors import InputError
from sptrlint.findings import Finding, Level
from sptrlint.pipeline import Analysis, Limits, Options, analyze
from sptrlint.project import Project, load_project
from sptrlint.report import FORMATS, Notice, Report, printable, render
from sptrlint.report.phrases import counted
from sptrlint.report.terminal import position


@dataclass(frozen=True)
class _Request:
    paths: tuple[str, ...]
    database: str | None
    whole_program: bool
    format: str
    output: str | None
    select: tuple[str, ...]
    extend_select: tuple[str, ...]
    ignore: tuple[str, ...]
    fail_on: Level | None
    exit_zero: bool
    baseline: str | None
    changed_since: str | None
    unused_suppressions: bool
    fix: bool
    diff: bool
    jobs: int | None
    cache_dir: str | None
    no_cache: bool
    no_precompile: bool
    scheduler: str | None
    time_limit: float
    memory_limit: int
    strict: bool
    statistics: bool


@dataclass(frozen=True)
class _Result:
    project: Project
    selection: Selection
    analysis: Analysis
    findings: list[Finding]  # those to report, one a place
    notices: list[Notice]
    has_bad_comments: bool

    @property
    def fixable(self) -> list[Finding]:
        """A finding can be reported for a related location alone, but only the files asked about are changed."""
        return [finding for finding in self.findings if self.project.reports_on(finding.location.file)]


_RULES: dict[str, Any] = {"multiple": True, "callback": names_in, "metavar": "RULES"}


@click.command(cls=CommandWithFlags)
@click.argument("paths", nargs=-1)
@click.option("-p", "database", metavar="DIR", help="The folder of compile_commands.json.  [default: found by itself]")
@click.option("--whole-program", is_flag=True, help="Read every unit for context, however few PATHS there are.")
@click.option("--format", type=click.Choice(FORMATS), default="text", help="The report's form.  [default: text]")
@click.option("-o", "--output", metavar="FILE", help="Write the report to FILE.")
@click.option("--select", **_RULES, help="Report only these rules, comma-separated.")
@click.option("--extend-select", **_RULES, help="Report these rules too.")
@click.option("--ignore", **_RULES, help="Leave these rules out.")
@click.option("--fail-on", type=click.Choice(rulebook.LEVELS), help="The least level that exits 1.  [default: warning]")
@click.option("--exit-zero", is_flag=True, help="Exit 0 whatever is found.")
@click.option("--baseline", metavar="OLD.sarif", help="Leave out the findings that this report holds.")
@click.option("--changed-since", metavar="REF", help="Report only what the changes since this git commit touch.")
@click.option("--unused-suppressions", is_flag=True, help="Fail on comments that silence nothing.")
@click.option("--fix", is_flag=True, help="Apply the safe fixes.")
@click.option("--diff", is_flag=True, help="Print the safe fixes as a patch, in place of the report.")
@click.option("-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Worker processes.  [default: one a core]")
@click.option("--cache-dir", metavar="DIR", envvar="SPTRLINT_CACHE_DIR", help="[default: the user's cache folder]")
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
@click.option("--no-precompile", is_flag=True, help="Parse every unit in full, without precompiled headers.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on the workers of this Dask scheduler.")
@click.option(
    "--time-limit",
    type=click.FloatRange(min=0, min_open=True),
    default=Limits().seconds,
    show_default=True,
    metavar="SECONDS",
    help="Give up on a file after this long.",
)
@click.option(
    "--memory-limit",
    type=click.IntRange(min=1),
    default=Limits().mebibytes,
    show_default=True,
    metavar="MIB",
    help="Give up on a file that needs more.",
)
@click.option("--strict", is_flag=True, help="Exit 2 if a file has compile errors.")
@click.option("--statistics", is_flag=True, help="Show the time of each phase, and what was not analyzed.")
def check(**given: Any) -> None:
    """Report the smart-pointer bugs in PATHS, which are files or folders (default: the current folder).

    Exits 0 if nothing reaches --fail-on, 1 if something does, and 2 if a file could not be analyzed.
    """
    sys.exit(_check(_Request(**given)))


def _check(request: _Request) -> int:
    if request.fix and request.diff:
        raise click.UsageError("--fix and --diff exclude each other")
    rulebook.checked_names((*request.select, *request.extend_select, *request.ignore))
    check_writable(request.output)
    result = _find(request)
    if request.fix:
        result = _fix(result, request)
    project = result.project
    failing = result.has_bad_comments or reaches(
        result.findings, request.fail_on or project.settings.fail_on or "warning"
    )
    with result.analysis.effort.timing("report"):
        if request.diff:
            failing |= _write_patch(result, request)
        else:
            color = request.output is None and has_color(sys.stdout)
            findings, omissions = adoption.merge(result.findings), omissions_in(project, result.analysis)
            report = Report(findings, project.root, result.notices, result.selection.by_name, color, omissions)
            write_output(render(request.format, report), request.output)
    for notice in result.notices:
        say(notice.level, notice.message)
    if request.statistics:
        click.echo("\n".join(map(printable, statistics(project, result.analysis))), err=True)
    if any(notice.level == "error" for notice in result.notices):
        return 2
    return int(failing and not request.exit_zero)


def _find(request: _Request) -> _Result:
    started = time.perf_counter()
    project = load_project(
        request.paths, database=request.database, flags=compiler_flags(), whole_program=request.whole_program
    )
    selection = select_rules(project.settings, request.select, request.extend_select, request.ignore)
    if not selection.rules:
        raise InputError("no rule is left to check; see --select, --ignore and sptrlint.toml")
    baseline = adoption.load_baseline(request.baseline) if request.baseline is not None else None
    changes = adoption.load_changes(request.changed_since, project.root) if request.changed_since is not None else None
    loading = time.perf_counter() - started

    analysis = _analyze(project, request)
    analysis.effort.phases = {"find the files": loading, **analysis.effort.phases}
    suppressed = adoption.apply_suppressions(
        wanted(analysis.findings, project, selection), project.files, selection.rules
    )
    findings = suppressed.findings
    if baseline:
        kept = {(each.rule, each.location) for each in findings}
        unreported = [each for each in analysis.findings if (each.rule, each.location) not in kept]
        findings = baseline.new_among(findings, project.root, unreported)
    if changes:
        findings = list(filter(changes.touches, findings))
    complaints = suppressed.invalid + (suppressed.unused if request.unused_suppressions else [])
    notices = [
        *notices_of(project, analysis, strict=request.strict),
        *(Notice("warning", f"{position(each.location)}: {each.message}", each.location.file) for each in complaints),
    ]
    return _Result(project, selection, analysis, findings, notices, request.unused_suppressions and bool(complaints))


def _analyze(project: Project, request: _Request) -> Analysis:
    with progress_bar() as progress:
        options = Options(
            jobs=request.jobs,
            cache=not request.no_cache,
            cache_dir=request.cache_dir,
            # Errors inside a library's templates show only when its function bodies are parsed.
            precompile=not (request.no_precompile or request.strict),
            scheduler=request.scheduler,
            limits=Limits(request.time_limit, request.memory_limit),
            progress=progress,
        )
        return analyze(project, options)


def _fix(result: _Result, request: _Request) -> _Result:
    """What is left is found afresh, since the edits move the other findings."""
    from sptrlint.fixing import apply_fixes

    applied = apply_fixes(result.fixable)
    if applied.fixed:
        result = _find(request)
        fixed = f"fixed {counted(len(applied.fixed), 'finding')} in {counted(len(applied.files), 'file')}"
        result.notices.append(Notice("note", fixed))
    result.notices.extend(Notice("error", problem) for problem in applied.problems)
    return result


def _write_patch(result: _Result, request: _Request) -> bool:
    """Says whether it changes anything."""
    from sptrlint.fixing import diff_of

    patch = diff_of(result.fixable, result.project.root)
    result.notices.extend(Notice("error", problem) for problem in patch.problems)
    write_output(patch.data, request.output)
    return bool(patch.fixed)
