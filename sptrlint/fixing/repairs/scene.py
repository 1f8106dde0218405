"""The source around one finding."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from itertools import islice
from typing import get_args

from sptrlint.errors import InputError
from sptrlint.findings import Finding
from sptrlint.fixing.repairs.grammar import statement_at
from sptrlint.fixing.repairs.tokens import Branch, Code
from sptrlint.project.sources import read_source

Includes = Callable[[str], Iterable[str]]
"""The project's files that a file includes."""

_tokenized = lru_cache(maxsize=16)(Code)


class Scene:
    def __init__(self, finding: Finding, standard: int, includes: Includes) -> None:
        self.finding = finding
        self.standard = standard
        self._includes = includes

    def places(self) -> Iterator[tuple[Code, int]]:
        """The token at the finding's location, then at its related ones, then at its witness's steps."""
        finding = self.finding
        steps = (step.location for step in finding.witness.steps if step.location)
        for location in dict.fromkeys((finding.location, *(each.location for each in finding.related), *steps)):
            for code in _readings(location.file):
                if (at := code.index_of(location)) is not None:
                    yield code, at
                    break

    def statements(self) -> Iterator[tuple[Code, range]]:
        return ((code, statement_at(code, at)) for code, at in self.places())

    def with_headers(self, code: Code) -> Iterator[Code]:
        """That file, then the headers that it includes."""
        yield code
        for file in self._includes(code.source.path):
            yield from islice(_readings(file), 1)


def _readings(file: str) -> Iterator[Code]:
    """Where the branches of an `#if` each open a bracket, only one of them can be read at a time."""
    try:
        source = read_source(file)
    except InputError:
        return
    yield from (code for branch in get_args(Branch) if (code := _tokenized(source, branch)).is_balanced)
