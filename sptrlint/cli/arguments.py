"""What the commands have in common on the command line."""

from typing import Any

import click

_FLAGS = "sptrlint.compiler_flags"

database_option = click.option(
    "-p", "database", metavar="DIR", help="The folder of compile_commands.json.  [default: found by itself]"
)
config_option = click.option(
    "--config", metavar="FILE", help="The settings for all files.  [default: the nearest sptrlint.toml]"
)
jobs_option = click.option(
    "-j", "--jobs", type=click.IntRange(min=1), metavar="N", help="Worker processes.  [default: one a core]"
)
cache_dir_option = click.option(
    "--cache-dir", metavar="DIR", envvar="SPTRLINT_CACHE_DIR", help="[default: the user's cache folder]"
)


class CommandWithFlags(click.Command):
    """Keeps what follows `--` apart from the paths, which click would mix it with."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        split = args.index("--") if "--" in args else len(args)
        ctx.meta[_FLAGS] = args[split + 1 :]
        return super().parse_args(ctx, args[:split])

    def collect_usage_pieces(self, ctx: click.Context) -> list[str]:
        return [*super().collect_usage_pieces(ctx), "[-- COMPILER FLAGS]"]


def compiler_flags() -> tuple[str, ...]:
    return tuple(click.get_current_context().meta[_FLAGS])


def _names_in(_context: click.Context, parameter: click.Parameter, values: tuple[str, ...]) -> tuple[str, ...]:
    """The callback of an option that takes comma-separated names and may be repeated."""
    names = tuple(name for value in values for name in value.replace(",", " ").split())
    if values and not names:
        raise click.BadParameter("names no rule", param=parameter)
    return names


RULES: dict[str, Any] = {"multiple": True, "callback": _names_in, "metavar": "RULES"}
