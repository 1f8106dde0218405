"""sptrlint check."""

import sys
from dataclasses import dataclass
from functools import partial
from typing import Any

import click
from msgspec import structs

from sptrlint import rulebook
from sptrlint.cli.arguments import (
    RULES,
    CommandWithFlags,
    cache_dir_option,
    compiler_flags,
    config_option,
    database_option,
    jobs_option,
)
from sptrlint.cli.console import has_color, progress_bar, say, tell
from sptrlint.cli.destinations import STDOUT, check_destinations, write_output
from sptrlint.errors import InputError
from sptrlint.pipeline import Analysis, Limits, Options, analyze
from sptrlint.project import Project
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import MAX_SOURCE_BYTES, set_unsaved
from sptrlint.report import FORMATS, printable, render
from sptrlint.report.phrases import brief_omissions
from sptrlint.report.terminal import position
from sptrlint.review import Question, Review, Reviewer
from sptrlint.review.notices import statistics


@dataclass(frozen=True)
class _Request:
    """The options that are no part of the Question."""

    stdin_filename: str | None
    format: str
    output: str | None
    reports: list[tuple[str, str]]
    exit_zero: bool
    update_baseline: bool
    fix: bool
    diff: bool
    unsafe_fixes: bool
    add_suppressions: bool
    jobs: int | None
    cache_dir: str | None
    no_cache: bool
    no_precompile: bool
    scheduler: str | None
    time_limit: float
    memory_limit: int
    statistics: bool


def _reports_in(_context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> list[tuple[str, str]]:
    reports = [(format, path) for format, _, path in (value.partition("=") for value in values)]
    if any(format not in FORMATS or not path for format, path in reports):
        raise click.BadParameter(f"expected FORMAT=FILE, with one of {', '.join(FORMATS)}", param=parameter)
    return reports


@click.command(cls=CommandWithFlags)
@click.argument("paths", nargs=-1)
@database_option
@config_option
@click.option("--whole-program", is_flag=True, help="Read every unit for context, however few PATHS there are.")
@click.option("--format", type=click.Choice(FORMATS), default="text", help="The report's form.  [default: text]")
@click.option("-o", "--output", metavar="FILE", help="Write the report to FILE.")
@click.option(
    "--report",
    "reports",
    multiple=True,
    callback=_reports_in,
    metavar="FORMAT=FILE",
    help="Write this report too; may be repeated.",
)
@click.option(
    "--stdin-filename",
    type=click.Path(dir_okay=False, readable=False),
    metavar="FILE",
    help="Check the text on stdin as if it were saved in FILE.",
)
@click.option("--select", **RULES, help="Report only these rules, comma-separated.")
@click.option("--extend-select", **RULES, help="Report these rules too.")
@click.option("--ignore", **RULES, help="Leave these rules out.")
@click.option("--fail-on", type=click.Choice(rulebook.LEVELS), help="The least level that exits 1.  [default: warning]")
@click.option("--exit-zero", is_flag=True, help="Exit 0 whatever is found.")
@click.option("--baseline", metavar="OLD.sarif", help="Leave out the findings that this report holds.")
@click.option("--update-baseline", is_flag=True, help="Write today's findings to the --baseline file.")
@click.option("--changed-since", metavar="REF", help="Report only what the changes since this git commit touch.")
@click.option("--unused-suppressions", is_flag=True, help="Fail on comments that silence nothing.")
@click.option("--fix", is_flag=True, help="Apply the safe fixes.")
@click.option("--diff", is_flag=True, help="Print the safe fixes as a patch, in place of the report.")
@click.option("--unsafe-fixes", is_flag=True, help="Offer repairs of bugs too, to --fix, --diff and the report.")
@click.option("--add-suppressions", is_flag=True, help="Silence each finding with a comment.")
@jobs_option
@cache_dir_option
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
    asked = {name: given.pop(name) for name in Question.__struct_fields__ if name in given}
    question, request = Question(flags=compiler_flags(), **asked), _Request(**given)
    _refuse_conflicts(question, request)
    if request.stdin_filename is not None:
        if sys.stdin is None:
            raise InputError("--stdin-filename: stdin is closed")
        set_unsaved({real_path(request.stdin_filename): sys.stdin.buffer.read(MAX_SOURCE_BYTES + 1)})
        question = structs.replace(question, paths=(request.stdin_filename,))
    sys.exit(_check(question, request))


def _refuse_conflicts(question: Question, request: _Request) -> None:
    writers = {
        "--fix": request.fix,
        "--add-suppressions": request.add_suppressions,
        "--update-baseline": request.update_baseline,
    }
    for options in (
        {**writers, "--diff": request.diff},
        {**writers, "--stdin-filename": request.stdin_filename},
        {"--update-baseline": request.update_baseline, "--changed-since": question.changed_since},
        {"PATHS": set(question.paths) - {"-"}, "--stdin-filename": request.stdin_filename},
    ):
        if len(used := [name for name, value in options.items() if value]) > 1:
            raise click.UsageError(f"{used[0]} and {used[1]} exclude each other")
    if request.update_baseline and question.baseline is None:
        raise click.UsageError("--update-baseline needs --baseline FILE")


def _check(question: Question, request: _Request) -> int:
    def analyzed(project: Project, *, plainly: bool = question.strict) -> Analysis:
        return _analyze(project, request, plainly=plainly)

    destinations = [STDOUT if request.output is None else request.output, *(path for _, path in request.reports)]
    check_destinations(destinations, baseline=question.baseline)
    reviewer = Reviewer(structs.replace(question, baseline=None) if request.update_baseline else question)
    check_destinations(destinations, reviewer.projects)
    if request.update_baseline and question.baseline is not None:
        from sptrlint.review.refreshing import BaselineRefresh

        check_destinations([question.baseline], reviewer.projects)
        refresh = BaselineRefresh(question.baseline, reviewer)
        review = reviewer.review(analyzed)
        write_output(refresh.text_of(review), question.baseline)
        review.notices.append(refresh.summary_of(review))
        review.places = []
    else:
        review = reviewer.review(analyzed)

    if request.unsafe_fixes:
        from sptrlint.review.repairing import offer_repairs

        offer_repairs(review, partial(analyzed, plainly=True))
    patch = None
    if request.fix or request.diff or request.add_suppressions:
        from sptrlint.review import editing

        if request.diff:
            patch = editing.patch_of(review)
        else:
            mend = editing.fix if request.fix else editing.silence
            review = mend(review, lambda: Reviewer(question).review(analyzed))

    _write(review, request, patch)
    if not review.is_complete:
        return 2
    has_bad_comments = question.unused_suppressions and review.complaints
    failing = patch or has_bad_comments or any(map(review.selection.fails, review.places))
    return int(bool(failing) and not request.exit_zero)


def _analyze(project: Project, request: _Request, *, plainly: bool) -> Analysis:
    """Errors inside a library's templates show only in a plain parse, which takes in its function bodies."""
    with progress_bar() as progress:
        options = Options(
            jobs=request.jobs,
            cache=not request.no_cache,
            cache_dir=request.cache_dir,
            precompile=not request.no_precompile,
            strict=plainly,
            scheduler=request.scheduler,
            limits=Limits(request.time_limit, request.memory_limit),
            progress=progress,
        )
        return analyze(project, options)


def _write(review: Review, request: _Request, patch: bytes | None) -> None:
    with review.runs[0][1].effort.timing("report"):
        report = review.report()
        color = request.output is None and has_color(sys.stdout)
        write_output(
            render(request.format, structs.replace(report, color=color)) if patch is None else patch, request.output
        )
        for format, path in request.reports:
            write_output(render(format, report), path)
    for notice in report.notices:
        say(notice.level, notice.message)
    if request.statistics:
        tell(printable(line) for run in review.runs for line in statistics(*run))
    elif request.output or patch is not None or request.format not in ("text", "concise", "github"):
        for omission, sentence in brief_omissions(report.omissions):
            say("note", f"{position(omission.location)}: {sentence}")
