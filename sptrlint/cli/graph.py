"""sptrlint graph."""

import os
import sys

import click

from sptrlint.cli.arguments import (
    CommandWithFlags,
    cache_dir_option,
    compiler_flags,
    config_option,
    database_option,
    jobs_option,
)
from sptrlint.cli.console import progress_bar, say
from sptrlint.cli.destinations import check_destinations, write_output
from sptrlint.ir.program import Program
from sptrlint.pipeline import Options, analyze
from sptrlint.project import Project, load_project
from sptrlint.report.graph import subgraphs
from sptrlint.report.graph.classes import read_classes
from sptrlint.report.graph.formats import FORMATS
from sptrlint.review.notices import notices_of

_SUFFIXES = {".svg": "svg", ".mmd": "mermaid", ".mermaid": "mermaid"}
_CROWDED = 60


@click.command(cls=CommandWithFlags)
@click.argument("paths", nargs=-1)
@database_option
@config_option
@click.option("--whole-program", is_flag=True, help="Read every unit for context, however few PATHS there are.")
@click.option("--format", type=click.Choice(FORMATS), help="[default: by the suffix of FILE, else dot]")
@click.option("-o", "--output", metavar="FILE", help="Write the graph to FILE.")
@click.option("--focus", multiple=True, metavar="CLASS", help="Show only what this class owns, and what owns it.")
@click.option("--depth", type=click.IntRange(min=1), default=2, metavar="N", help="Links from the focus.  [default: 2]")
@click.option("--cycles", is_flag=True, help="Show only the confirmed cycles.")
@jobs_option
@cache_dir_option
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
def graph(
    paths: tuple[str, ...],
    database: str | None,
    config: str | None,
    whole_program: bool,
    format: str | None,
    output: str | None,
    focus: tuple[str, ...],
    depth: int,
    cycles: bool,
    jobs: int | None,
    cache_dir: str | None,
    no_cache: bool,
) -> None:
    """Draw which classes in PATHS own which, and mark the cycles that the simulator confirms."""
    project = load_project(paths, database=database, config=config, flags=compiler_flags(), whole_program=whole_program)
    check_destinations([output] if output else [], [project])
    with progress_bar() as progress:
        analysis = analyze(project, Options(jobs=jobs, cache=not no_cache, cache_dir=cache_dir, progress=progress))
    notices = notices_of(project, analysis, strict=False)
    for notice in notices:
        say(notice.level, notice.message)

    program = analysis.program
    confirmed = {finding.cycle for finding in analysis.findings if finding.cycle and finding.level != "note"}
    everything = subgraphs.ownership_only(read_classes(program, confirmed))
    focused = subgraphs.classes_named(everything, focus)
    if focused:
        shown = subgraphs.around(everything, focused, depth)
    else:
        shown = subgraphs.owned_by(everything, _classes_in(project, program))
    if cycles:
        shown = subgraphs.cycles_only(shown)

    draw = FORMATS[format or _SUFFIXES.get(os.path.splitext(output or "")[1].lower(), "dot")]
    write_output(draw(shown, focused), output)
    if not shown.links:
        say(
            "note",
            "no cycle was confirmed" if cycles else "no class here holds another through an owning or weak pointer",
        )
    elif len(shown.classes) > _CROWDED:
        hint = "a smaller --depth" if focused else "--focus CLASS"
        say("note", f"the graph has {len(shown.classes)} classes; {hint} gives one that is easier to read")
    sys.exit(2 if any(notice.level == "error" for notice in notices) else 0)


def _classes_in(project: Project, program: Program) -> set[str]:
    """Those defined in the files asked about, and those whose methods are."""
    defined = {record.key for record in program.all_records() if project.reports_on(record.file)}
    owners = {function.owner for function in program.all_functions() if project.reports_on(function.file)}
    return defined | {program.type(owner).name for owner in owners}
