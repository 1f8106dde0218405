"""sptrlint explain."""

import re

import click


@click.command()
@click.argument("rule", required=False)
def explain(rule: str | None) -> None:
    """Show one rule's page, or list the rules."""
    from sptrlint import rulebook
    from sptrlint.report.terminal import LEVEL_COLORS

    if rule is not None:
        page = rulebook.rule_named(rule).page
        click.echo(re.sub(r"(?m)^#+ .*", lambda heading: click.style(heading[0], bold=True), page), nl=False)
        return
    cells = max(map(len, rulebook.RULES))
    for each in rulebook.RULES.values():
        level = click.style(f"{each.level:<7}", fg=LEVEL_COLORS[each.level])
        remark = " (opt-in)" if each.opt_in else " (has a fix)" if each.fixable else ""
        click.echo(f"{click.style(each.name.ljust(cells), bold=True)}  {level}  {each.summary}{remark}")
