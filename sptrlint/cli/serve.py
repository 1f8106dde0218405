"""sptrlint server."""

import signal
from typing import Any

import click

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


@click.command(cls=CommandWithFlags)
@database_option
@config_option
@click.option("--select", **RULES, help="Report only these rules, comma-separated.")
@click.option("--extend-select", **RULES, help="Report these rules too.")
@click.option("--ignore", **RULES, help="Leave these rules out.")
@click.option("--baseline", metavar="OLD.sarif", help="Leave out the findings that this report holds.")
@jobs_option
@cache_dir_option
@click.option("--stdio", is_flag=True, expose_value=False, help="Changes nothing; some editors pass it.")
def server(jobs: int | None, cache_dir: str | None, **asked: Any) -> None:
    """Serve an editor by the Language Server Protocol, over stdin and stdout."""
    from sptrlint.pipeline import Options
    from sptrlint.review import Question
    from sptrlint.server import serve

    question = Question(flags=compiler_flags(), **asked)
    rulebook.checked_names((*question.select, *question.extend_select, *question.ignore))
    # An orderly exit would wait for the thread that reads stdin. The workers end with this process anyway.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_DFL)
    serve(question, Options(jobs=jobs, cache_dir=cache_dir))
