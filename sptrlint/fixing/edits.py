"""Works out each file's new content. Nothing is written here."""

from bisect import bisect_left, insort
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sptrlint.errors import InputError
from sptrlint.findings import Edit, Finding, Fix
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import LINE_END, Source, read_source


@dataclass(frozen=True)
class Change:
    path: str
    before: bytes
    after: bytes
    fixed: Sequence[Finding]


class _Splice(NamedTuple):
    start: int
    end: int
    replacement: str


def plan_changes(findings: Iterable[Finding]) -> tuple[list[Change], list[str]]:
    """The changes in the order of their paths, and a message for each file that has to be left alone."""
    by_file: dict[str, list[tuple[Finding, Fix]]] = defaultdict(list)
    for finding in sorted(findings, key=lambda each: each.location):
        if finding.fix is not None:
            by_file[real_path(finding.fix.file or finding.location.file)].append((finding, finding.fix))
    changes, problems = [], []
    for path in sorted(by_file):
        try:
            changes.append(_change_of(read_source(path), by_file[path]))
        except InputError as error:
            problems.append(f"{error}; not fixed")
    return changes, problems


def as_fixed(findings: Iterable[Finding]) -> dict[str, bytes]:
    """What each file would hold."""
    return {change.path: change.after for change in plan_changes(findings)[0]}


def _change_of(source: Source, fixes: Sequence[tuple[Finding, Fix]]) -> Change:
    if {fix.source_digest for _, fix in fixes} != {source.digest}:
        raise InputError(f"{source.path}: changed since it was analyzed")
    line_starts = [0, *(line_end.end() for line_end in LINE_END.finditer(source.text))]
    taken: list[_Splice] = []
    fixed = []
    for finding, fix in fixes:
        # Fixes may share an edit, such as an `#include`. It is made once.
        splices = [splice for edit in fix.edits if not _holds(taken, splice := _splice_of(edit, line_starts))]
        if not any(_collides(splice, taken) for splice in splices):
            fixed.append(finding)
            for splice in splices:
                insort(taken, splice)
    return Change(source.path, source.encode(source.text), source.encode(_spliced(source.text, taken)), fixed)


def _splice_of(edit: Edit, line_starts: Sequence[int]) -> _Splice:
    start = line_starts[edit.line - 1] + edit.column - 1
    return _Splice(start, line_starts[edit.end_line - 1] + edit.end_column - 1, edit.replacement)


def _holds(taken: Sequence[_Splice], splice: _Splice) -> bool:
    index = bisect_left(taken, splice)
    return index < len(taken) and taken[index] == splice


def _collides(splice: _Splice, taken: Sequence[_Splice]) -> bool:
    """Two insertions at one point collide too: nothing says which comes first."""
    index = bisect_left(taken, splice)
    return any(
        (other.start < splice.end and splice.start < other.end)
        or (other.start, other.end) == (splice.start, splice.end)
        for other in taken[max(index - 1, 0) : index + 1]
    )


def _spliced(text: str, splices: Sequence[_Splice]) -> str:
    pieces: list[str] = []
    position = 0
    for splice in splices:
        pieces += (text[position : splice.start], splice.replacement)
        position = splice.end
    return "".join(pieces) + text[position:]
