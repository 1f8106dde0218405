"""Generated programs as trees of statements: how they are printed, and how parts are taken out."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

PRELUDE = Path(__file__).with_name("prelude.h").read_text().splitlines()


@dataclass(frozen=True, eq=False)
class Statement:
    """One line, or a block when it has a `tail`.

    In the text, LINE stands for the line's number and PROGRAM for the name of the program's function.
    """

    head: str
    body: tuple["Statement", ...] = ()
    tail: str = ""
    declares: str = ""


@dataclass(frozen=True)
class Program:
    seed: int
    helpers: tuple[Statement, ...]
    body: tuple[Statement, ...]

    def statements(self):
        return list(walk(self.helpers + self.body))

    def without(self, unwanted):
        """Drops these statements, and those that need a name which they declared."""
        lost = set()

        def keep(statements):
            kept = []
            for each in statements:
                if each in unwanted or lost.intersection(re.findall(r"\w+", each.head + " " + each.tail)):
                    lost.add(each.declares)
                else:
                    kept.append(replace(each, body=keep(each.body)))
            return tuple(kept)

        return Program(self.seed, keep(self.helpers), keep(self.body))


def walk(statements):
    for each in statements:
        yield each
        yield from walk(each.body)


def lines_of(statement, indent=""):
    yield indent + statement.head
    for each in statement.body:
        yield from lines_of(each, indent + "  ")
    if statement.tail:
        yield indent + statement.tail


def render(programs):
    """One source file for {function name: program}. An object's id is the line that allocates it."""
    lines = list(PRELUDE)
    for name, program in programs.items():
        for function in (*program.helpers, Statement("void PROGRAM() {", program.body, "}")):
            lines.append("")
            for line in lines_of(function):
                lines.append(line.replace("PROGRAM", name).replace("LINE", str(len(lines) + 1)))
    return "\n".join(lines) + "\n"
