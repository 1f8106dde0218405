"""How headers get read: through a file that includes them where there is one, since many do not stand alone."""

import re
from collections.abc import Collection, Sequence

from sptrlint.project.context import is_test
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.tree import closeness, stem_of
from sptrlint.project.units import is_source

_CPP_ONLY = re.compile(rb"\b(?:class\s+\w+|namespace\b|template\s*<)|\w::[\w~]|#\s*include\s*<\w+>")


def looks_like_cpp(text: bytes) -> bool:
    return bool(_CPP_ONLY.search(text))


def find_hosts(
    graph: IncludeGraph, headers: Sequence[str], units: Sequence[str], pool: Collection[str], root: str
) -> dict[str, str | None]:
    """Further files to parse so that each of `headers` is read, each with the header it might fail to reach."""
    hosts: dict[str, str | None] = {}
    reached = set(graph.closure(units, certain=True))
    for header in headers:
        if header in reached:
            continue
        host = _best_host(graph, header, pool, root, certain=True)
        if host not in pool:
            # A source that may reach it does better than a header that surely does, but may not stand alone either.
            likely = _best_host(graph, header, pool, root, certain=False)
            if likely is not None and (host is None or likely in pool) and hosts.get(likely) is None:
                hosts[likely] = host or header
                continue
        host = host or header
        hosts.setdefault(host, None)
        reached.update(graph.closure([host], certain=True))
    return hosts


def outermost(graph: IncludeGraph, headers: Sequence[str], units: Sequence[str]) -> list[str]:
    """The fewest of `headers` that lead to all those that `units` do not."""
    reached = set(graph.closure(units))
    left = [header for header in headers if header not in reached]
    included = {each.target for header in left for each in graph.includes(header)}
    chosen = []
    for header in sorted(left, key=included.__contains__):
        if header not in reached and looks_like_cpp(graph.text(header)):
            chosen.append(header)
            reached.update(graph.closure([header]))
    return chosen


def _best_host(graph: IncludeGraph, header: str, pool: Collection[str], root: str, *, certain: bool) -> str | None:
    def fitness(file: str) -> tuple[object, ...]:
        namesake = stem_of(file) == stem_of(header)
        return namesake, not is_test(file[len(root) :]), closeness(header, file), -len(graph.text(file))

    last: list[str] = []
    for ring in graph.rings_of_includers([header], certain=certain):
        if sources := [file for file in ring if file in pool]:
            return max(sources, key=fitness)
        last = [file for file in ring if not is_source(file)] or last
    return max(last, key=fitness, default=None)
