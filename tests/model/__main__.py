import sys
from collections import Counter

import click

from .comparison import SANITIZERS, compare, shrink
from .generator import generate
from .programs import PRELUDE, render


def reproduction(disagreement):
    lines = render({"program0": disagreement.program}).splitlines()
    return "\n".join(f"{number:4}  {line}" for number, line in enumerate(lines, 1) if number > len(PRELUDE) + 1)


@click.command()
@click.option("--programs", default=2000, show_default=True, type=click.IntRange(1), help="How many to run.")
@click.option("--seed", default=0, show_default=True, help="The first program's seed; the others count up from it.")
@click.option("--batch", default=50, show_default=True, type=click.IntRange(1), help="Programs in one source file.")
@click.option("--reproductions", default=3, show_default=True, type=click.IntRange(0), help="How many to shrink.")
@click.option("--sanitize", is_flag=True, help="Also check the programs themselves for undefined behaviour.")
def main(programs, seed, batch, reproductions, sanitize):
    """Run random ownership programs under g++ and under `sptrlint trace`.

    Compares every use count, the order of destructors and the leaks, and exits with 1 if any differ. A reproduction is
    a shrunken program, whose lines are numbered as they follow tests/model/prelude.h.
    """
    seeds = range(seed, seed + programs)
    found = []
    with click.progressbar(range(0, programs, batch), file=sys.stderr, hidden=not sys.stderr.isatty()) as starts:
        for start in starts:
            found += compare([generate(each) for each in seeds[start : start + batch]], SANITIZERS if sanitize else ())
    for each in found:
        click.echo(f"seed {each.program.seed}: {each.kind}: {each.detail}")
    for each in map(shrink, found[:reproductions]):
        click.echo(f"\nseed {each.program.seed}, shrunken: {each.detail}\n{reproduction(each)}")
    kinds = "".join(f"; {kind}: {count}" for kind, count in Counter(each.kind for each in found).most_common())
    click.echo(f"\n{programs - len(found)} of {programs} programs agree{kinds}")
    sys.exit(1 if found else 0)


if __name__ == "__main__":
    main()
