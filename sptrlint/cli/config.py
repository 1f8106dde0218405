"""sptrlint config."""

import click

from sptrlint.cli.arguments import CommandWithFlags, compiler_flags, config_option, database_option
from sptrlint.cli.console import say
from sptrlint.cli.destinations import write_output
from sptrlint.project import load_project
from sptrlint.project.real_paths import real_path
from sptrlint.report.terminal import finished, printable
from sptrlint.review.provenance import describe


@click.command(cls=CommandWithFlags)
@click.argument("file", type=click.Path(dir_okay=False))
@database_option
@config_option
def config(file: str, database: str | None, config: str | None) -> None:
    """Show the settings and the compiler flags that FILE gets, and where each comes from."""
    project = load_project([file], database=database, config=config, flags=compiler_flags())
    write_output(finished(map(printable, describe(project, real_path(file))), color=False))
    for note in project.notes:
        say("note", note)
    for problem in project.refused:
        say("warning", problem)
