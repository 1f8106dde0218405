"""The `sptrlint` command. A sub-command is imported only when it is asked for."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module
from typing import Any

import click

from sptrlint import __version__
from sptrlint.errors import InputError

COMMANDS = {
    "check": "check",
    "explain": "explain",
    "trace": "trace",
    "graph": "graph",
    "config": "config",
    "server": "serve",
}
INTERRUPTED = 130


class _Commands(click.Group):
    def main(self, *arguments: Any, **settings: Any) -> Any:
        # Nearly all that a run makes lives until its end, so looking for garbage is time lost, and most of all at exit.
        gc.set_threshold(50_000, 50, 100)
        atexit.register(gc.freeze)
        return super().main(*arguments, **settings)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"sptrlint.cli.{COMMANDS[cmd_name]}"), cmd_name)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name = args[0]
        if name not in COMMANDS and not name.startswith("-") and not ctx.resilient_parsing:
            import difflib

            close = [f"check {name}"] if os.path.exists(name) else difflib.get_close_matches(name, COMMANDS, n=1)
            ctx.fail(f"No such command '{name}'." + (f" Did you mean 'sptrlint {close[0]}'?" if close else ""))
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except KeyboardInterrupt:
            click.echo("sptrlint: interrupted", err=True)
            ctx.exit(INTERRUPTED)
        except Exception as error:
            from sptrlint.cli.console import say
            from sptrlint.pipeline.results import describe_internal_error

            say("error", str(error) if isinstance(error, InputError) else describe_internal_error(error))
            ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 120})
@click.version_option(__version__, "-V", "--version", message="sptrlint %(version)s")
def main() -> None:
    """Finds C++ smart-pointer bugs and shows each one happening."""
