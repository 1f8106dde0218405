"""Which other sources bear on a few named files. Text scans decide, so the choice never depends on a cache."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from itertools import islice

from sptrlint.project.includes import IncludeGraph
from sptrlint.project.tree import closeness, stem_of
from sptrlint.project.units import is_source

_FOR_ONE_FILE = 8
_FOR_EACH_FURTHER_FILE = 3
_MOST_UNITS = 20
_MOST_SCANNED = 120
_FEWEST_UNITS = 4
_MOST_RINGS = 5

_CLASS = re.compile(rb"(?:class|struct)\s+(?:[A-Z_0-9]+\s+)?(\w+)\s*(?:final\s*)?(?::(?!:)|\{)")
_METHOD = re.compile(rb"\n(?:[ \t]{0,4}[\w:<>,*& ]+[ *&]|\t?)(\w+)::~?(\w+)\s*\([^;{}]*\{")
_MADE = re.compile(rb"(?:make_shared\s*<|make_unique\s*<|new )\s*(?:\w+::)*(\w+)")
_HELD = re.compile(rb"_ptr\s*<\s*(?:const\s+)?(?:\w+::)*(\w+)")
_BASE = re.compile(rb"public\s+(?:\w+::)*(\w+)")
_CALLED = re.compile(rb"[.>:](\w{6,})\(")  # shorter names are shared by too many classes
_WORD = re.compile(rb"[A-Za-z_]\w+")
_OWNERSHIP = (b"_ptr", b"Ptr", b"shared", b"make_unique", b"delete ", b"std::move", b"thread")
_TEST = re.compile(r"(^|[\\/_.-])(unit_?)?(tests?|bench\w*|examples?|samples?|fuzz\w*)([\\/_.-]|$)|Tests?[\\/.]")


def is_test(relative_path: str) -> bool:
    return bool(_TEST.search(relative_path))


def choose_context(graph: IncludeGraph, files: Sequence[str], pool: Collection[str], root: str) -> list[str]:
    """The sources in `pool` that implement what `files` use, or use what they implement, the most telling first."""
    own = _own_headers(graph, files)
    seeds = list(dict.fromkeys((*files, *own)))
    used = [header for header in _included_by(graph, seeds) if header not in seeds]
    if not own and not used:
        return []
    text = b"\n".join(map(graph.text, seeds))
    words = set(_WORD.findall(text))
    held = set(_HELD.findall(text)) | set(_MADE.findall(text)) | set(_BASE.findall(text))
    our_classes = set(_CLASS.findall(text))
    our_methods = {method for owner, method in _METHOD.findall(text) if method != owner}

    def sources_including(header: str) -> list[str]:
        return [file for file, _ in graph.includers(header) if file in pool]

    def nearest(sources: Iterable[str]) -> list[str]:
        return sorted(sorted(set(sources)), key=lambda file: closeness(files[0], file), reverse=True)[:_MOST_SCANNED]

    def implementers(header: str) -> list[str]:
        return [file for file in sources_including(header) if _are_namesakes(file, header)] or [
            file for file in by_stem.get(stem_of(header), ()) if header in graph.closure([file])
        ]

    by_stem: dict[str, list[str]] = {}
    for file in sorted(pool):
        by_stem.setdefault(stem_of(file), []).append(file)

    scores: Counter[str] = Counter()
    for header in own:
        for file in implementers(header):
            scores[file] += 100 if stem_of(file) == stem_of(header) else 30
    for header in used:
        classes = set(_CLASS.findall(graph.text(header)))
        for file in implementers(header):
            calls = sum(method in words for _, method in set(_METHOD.findall(graph.text(file))))
            weight = 5 + 10 * bool(classes & words) + 30 * bool(classes & held) + 2 * min(calls, 10)
            scores[file] = max(scores[file], weight if stem_of(file) == stem_of(header) else weight // 2)

    # A class that holds or extends one of ours does so in its header, and acts on it in its source.
    holders = [file for header in own for file, _ in graph.includers(header) if not is_source(file)]
    for header in nearest(holders):
        scanned = graph.text(header)
        if our_classes.intersection((*_HELD.findall(scanned), *_BASE.findall(scanned), *_MADE.findall(scanned))):
            for file in implementers(header):
                scores[file] += 25
    direct = nearest(file for header in own for file in sources_including(header))
    indirect = nearest(file for header in nearest(holders) for file in sources_including(header))
    for file in dict.fromkeys((*direct, *indirect)):
        scanned = graph.text(file)
        makes = not our_classes.isdisjoint(_MADE.findall(scanned))
        holds = not our_classes.isdisjoint(_HELD.findall(scanned))
        defines = file in direct and any(owner in our_classes for owner, _ in _METHOD.findall(scanned))
        calls = len(our_methods.intersection(_CALLED.findall(scanned))) if file in direct else 0
        scores[file] += 40 * makes + 15 * holds + 40 * defines + 8 * (file in direct) + 2 * min(calls, 10)

    # A template deep in the headers is instantiated only by sources further out.
    for ring in islice(graph.rings_of_includers(own), _MOST_RINGS):
        if len(+scores) >= _FEWEST_UNITS:
            break
        scores.update(nearest(file for file in ring if file in pool)[:_FEWEST_UNITS])

    def worth(file: str) -> float:
        touches_ownership = any(word in graph.text(file) for word in _OWNERSHIP)
        return scores[file] * (1 if touches_ownership else 0.5) * (0.3 if is_test(file[len(root) :]) else 1)

    ranked = sorted((file for file in scores if scores[file] and file not in files), key=lambda f: (-worth(f), f))
    subjects = len(set(map(stem_of, files)))
    chosen = ranked[: min(_MOST_UNITS, _FOR_ONE_FILE + _FOR_EACH_FURTHER_FILE * (subjects - 1))]
    # Tests are the dearest units to parse, and tell little once a few real users are in sight.
    tests = [file for file in chosen if is_test(file[len(root) :])]
    spare = tests[1:] if len(chosen) - len(tests) >= _FEWEST_UNITS else []
    return [file for file in chosen if file not in spare]


def _own_headers(graph: IncludeGraph, files: Sequence[str]) -> list[str]:
    """The named headers, and those that declare what the named sources define."""
    headers = [file for file in files if not is_source(file)]
    for source in filter(is_source, files):
        implemented = {owner for owner, _ in _METHOD.findall(graph.text(source))}
        direct = _included_by(graph, [source])
        declaring = [
            header
            for header in direct
            if _are_namesakes(source, header) or implemented.intersection(_CLASS.findall(graph.text(header)))
        ]
        headers += declaring or [each for each in graph.closure([source])[1:] if stem_of(each) == stem_of(source)]
    return list(dict.fromkeys(headers))


def _included_by(graph: IncludeGraph, files: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(each.target for file in files for each in graph.includes(file) if not each.foreign))


def _are_namesakes(source: str, header: str) -> bool:
    """`socket.h` is implemented by `socket.cpp`, and by `socket_posix.cpp` or `SocketImpl.cpp`."""
    ours, theirs = stem_of(source), stem_of(header)
    return ours.startswith(theirs) and (ours[len(theirs) :][:1] in ("", "_", "-") or ours.endswith("impl"))
