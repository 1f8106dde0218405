"""Who includes whom, by a scan of the text: no preprocessor, and no flags."""

import os
import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from typing import NamedTuple

from sptrlint.errors import InputError
from sptrlint.project.generated import TEMPLATE_SUFFIXES
from sptrlint.project.headers import is_system_header
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import read_bytes, read_source
from sptrlint.project.tree import Tree, closeness

_DIRECTIVE = re.compile(rb"""#[ \t]*(?:(?:include|import)[ \t]*([<"])([^>"\r\n\0]+)[>"]|(ifndef|if|endif|define))""")
_NAMED_HEADER = re.compile(rb"""[ \t]+\w+[ \t]+([<"])([\w+./-]+\.h\w*)[>"]""")
_PROJECT_NAME = re.compile(rb"(?im)^\s*project\s*\(\s*([\w-]+)")
# Every library has its own, so a stranger's is worse than none.
_GENERIC_NAME = re.compile(r"(config|version|export|common|types|utils?|platform|log|debug|stdafx|pch)\.h(pp)?", re.I)


class Include(NamedTuple):
    spelling: str
    quoted: bool
    conditional: bool
    target: str  # a real path
    folder: str | None  # what must be searched to find it; None if it lies beside the includer
    foreign: bool  # in a vendored, ignored or build folder
    redirected: bool  # no folder finds it: the spelling is loose, or the target is a template


class IncludeGraph:
    """An `#include` means the file in the tree that ends in its spelling and lies nearest to the includer."""

    def __init__(self, tree: Tree, *, search_foreign: bool) -> None:
        self._tree = tree
        self._search_foreign = search_foreign
        self._texts: dict[str, bytes] = {}
        self._includes: dict[str, list[Include]] = {}
        self._resolve = cache(self._find)
        self._real = cache(real_path)

    def text(self, file: str) -> bytes:
        """In some superset of ASCII. A file that cannot be read is empty here, and is reported when it is parsed."""
        if file not in self._texts:
            try:
                data = read_bytes(file)
                if b"\0" in data[:400] or data.startswith(b"\xef\xbb\xbf"):
                    data = read_source(file).text.encode()
            except InputError:
                data = b""
            self._texts[file] = data
        return self._texts[file]

    def includes(self, file: str) -> list[Include]:
        """Those that are in the tree."""
        if file not in self._includes:
            folder = os.path.dirname(file)
            lines = _include_lines(self.text(file))
            self._includes[file] = [found for line in lines if (found := self._resolve(folder, *line))]
        return self._includes[file]

    def find(self, folder: str, spelling: str) -> str | None:
        """The project's own file that an `#include` in `folder` would mean."""
        found = self._resolve(folder, spelling, True, False)
        return found.target if found and not found.foreign and not found.redirected else None

    def closure(self, files: Iterable[str], *, certain: bool = False) -> list[str]:
        """`files` and all they lead to, nearest first. With `certain`, not through any `#if`."""
        order = list(files)
        seen = set(order)
        for file in order:
            for each in self.includes(file):
                if each.target not in seen and not (certain and each.conditional) and not each.foreign:
                    seen.add(each.target)
                    order.append(each.target)
        return order

    def includers(self, file: str) -> Sequence[tuple[str, Include]]:
        """The project's files that include this one directly."""
        name = os.fsencode(os.path.basename(file).lower())
        candidates = self._mentions.get(name, ())
        return [(other, each) for other in candidates for each in self.includes(other) if each.target == file]

    def rings_of_includers(self, files: Sequence[str], *, certain: bool = False) -> Iterator[list[str]]:
        """The files that include any of `files`, then those that include these, and so on outwards."""
        seen = set(files)
        ring = list(files)
        while ring:
            lines = (line for file in ring for line in self.includers(file))
            ring = sorted({file for file, each in lines if not (certain and each.conditional)} - seen)
            seen.update(ring)
            yield ring

    @cached_property
    def _mentions(self) -> dict[bytes, list[str]]:
        """By the last part of a spelling, which is far cheaper than resolving every line in the project."""
        files: dict[bytes, list[str]] = {}
        last_part = re.compile(rb"""i(?:nclude|mport)[ \t]*[<"](?:[^>"\r\n]*[/\\])?([^>"\r\n]+)""")
        for file in self._tree.own_files:
            for name in set(last_part.findall(self.text(file))):
                files.setdefault(name.lower(), []).append(file)
        return files

    @cached_property
    def _project_name(self) -> str:
        declared = _PROJECT_NAME.search(self.text(os.path.join(self._tree.root, "CMakeLists.txt")))
        return os.fsdecode(declared[1]).lower() if declared else ""

    def _find(self, folder: str, spelling: str, quoted: bool, conditional: bool) -> Include | None:
        beside = os.path.join(folder, spelling)
        if quoted and os.path.exists(beside) and not os.path.isdir(beside):
            return Include(spelling, quoted, conditional, self._real(beside), None, False, False)
        parts = [part for part in re.split(r"[\\/]+", spelling) if part not in ("", ".")]
        is_system = is_system_header(spelling)
        if not parts or (is_system and not quoted) or (len(parts) == 1 and "." not in spelling):
            return None
        tree = self._tree
        tail = os.sep + os.sep.join(
            part for part in os.path.normpath(os.path.join(*parts)).split(os.sep) if part != ".."
        )
        # Each candidate goes by the path that it would have after the build.
        paths = {
            path.removesuffix(suffix): path
            for suffix in (*TEMPLATE_SUFFIXES, "")
            for path in tree.own_files_named(parts[-1] + suffix)
        }
        exactly = is_system or (not quoted and is_system_header(spelling.lower()))
        found = _nearest(paths, tail, folder, parts, exactly)
        foreign = False
        if (found is None or found != paths[found]) and not exactly and self._search_foreign:
            others = tree.other_files_named(parts[-1])
            if found or _GENERIC_NAME.fullmatch(spelling):
                others = [path for path in others if tree.may_be_generated(path)]
            if other := _nearest(others, tail, folder, parts, exactly):
                found, paths, foreign = other, {other: other}, True
        if found is None and len(parts) > 1 and parts[0].lower() == self._project_name:
            # A build may copy `src/a.h` to `project/a.h`.
            found = _nearest(paths, os.sep + os.sep.join(parts[1:]), folder, parts, exactly=True)
        if found is None:
            return None
        target = self._real(paths[found])
        if found != paths[found] or not found.endswith(tail) or "\\" in spelling or ".." in parts:
            return Include(spelling, quoted, conditional, target, None, foreign, True)
        return Include(spelling, quoted, conditional, target, found[: -len(tail)], foreign, False)


def _nearest(paths: Iterable[str], tail: str, folder: str, parts: Sequence[str], exactly: bool) -> str | None:
    fitting = [
        path for path in sorted(paths) if path.endswith(tail) or (not exactly and path.lower().endswith(tail.lower()))
    ]
    if len(fitting) < 2:
        return fitting[0] if fitting else None
    beside = os.path.normpath(os.path.join(folder, *parts)).lower()
    includer = os.path.join(folder, "")
    return max(fitting, key=lambda path: (path.endswith(tail), path.lower() == beside, closeness(includer, path)))


def _include_lines(text: bytes) -> list[tuple[str, bool, bool]]:
    """Each spelling, whether it is in quotes, and whether an `#if` other than the include guard governs it."""
    lines = []
    depth = 0
    opening: list[bytes] = []
    for match in _DIRECTIVE.finditer(text):
        start = match.start()
        if start and text[start - 1] not in b"\r\n" and text[text.rfind(b"\n", 0, start) + 1 : start].strip():
            continue
        bracket, spelling, keyword = match.groups()
        if spelling:
            lines.append((os.fsdecode(spelling), bracket == b'"', depth > 0))
        elif keyword == b"endif":
            depth = max(0, depth - 1)
        elif keyword != b"define":
            depth += 1
        elif named := _NAMED_HEADER.match(text, match.end()):  # for a later `#include MACRO`
            lines.append((os.fsdecode(named[2]), named[1] == b'"', True))
        if keyword and len(opening) < 2:
            opening.append(keyword)
            if opening in ([b"ifndef", b"define"], [b"if", b"define"]):
                depth = 0
    return lines
