"""sptrlint trace."""

import sys

import click

from sptrlint.analysis.tracing import trace_function
from sptrlint.cli.arguments import (
    CommandWithFlags,
    cache_dir_option,
    compiler_flags,
    config_option,
    database_option,
)
from sptrlint.cli.console import has_color, progress_bar
from sptrlint.cli.destinations import write_output
from sptrlint.pipeline import Options, build_program, on_deep_stack
from sptrlint.project import load_project
from sptrlint.report import trace_formats as formats


@click.command(cls=CommandWithFlags)
@click.argument("file")
@click.argument("functions", nargs=-1, required=True, metavar="FUNCTION...")
@database_option
@config_option
@click.option("--format", type=click.Choice(("text", "json")), default="text", show_default=True)
@click.option("--paths", type=click.IntRange(min=1), default=1, metavar="N", help="Show up to N paths.  [default: 1]")
@cache_dir_option
@click.option("--no-cache", is_flag=True, help="Neither read nor write the cache.")
def trace(
    file: str,
    functions: tuple[str, ...],
    database: str | None,
    config: str | None,
    format: str,
    paths: int,
    cache_dir: str | None,
    no_cache: bool,
) -> None:
    """Run FUNCTION of FILE on the model: every allocation, count change and destructor."""
    project = load_project([file], database=database, config=config, flags=compiler_flags())
    with progress_bar() as progress:
        program = build_program(project, Options(cache=not no_cache, cache_dir=cache_dir, progress=progress))
    traces = on_deep_stack(
        lambda: [each for name in functions for each in trace_function(program, file, project.reports_on, name, paths)]
    )
    write_output(formats.as_json(traces) if format == "json" else formats.as_text(traces, color=has_color(sys.stdout)))
