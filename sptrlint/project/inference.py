"""Flags for a file that has none: include folders, a language standard and macros."""

import contextlib
import os
import re
from collections.abc import Sequence
from functools import cache

from sptrlint.errors import InputError
from sptrlint.project.export_macros import macros_in_class_heads
from sptrlint.project.flags import year_of
from sptrlint.project.headers import PLATFORM_HEADERS, STANDARD_HEADERS
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.scope import is_inside
from sptrlint.project.sources import read_source
from sptrlint.project.switches import defined_in, optional_regions
from sptrlint.project.tree import ancestors, closeness
from sptrlint.project.units import Patch, Redirect

DEFAULT_STANDARD = 17
_VENDORED_DEPTH = 3
_VENDORED_WIDTH = 50

_BUILD_FILE = re.compile(
    r"CMakeLists\.txt|(GNU)?[Mm]akefile(\.am)?|meson\.build|configure\.ac|\.bazelrc|SConstruct|premake5\.lua|xmake\.lua"
    r"|compile_flags\.txt|\.clangd|.*\.(pr[oi]|vcxproj|props)"
)
_DECLARED_STANDARD = re.compile(
    rb"(?:CXX_STANDARD[ \t\"]+|cxx_std_|std[=:](?:c|gnu)\+\+|stdcpp|CONFIG *\+=.*c\+\+|COMPILE_STDCXX[_(\[]+"
    rb"|cppdialect[ (\"]+C\+\+)(\d\w)"
)
_LATER_FEATURES = {
    23: re.compile(rb"std::(?:expected|print(?:ln)?|move_only_function|generator|unreachable|out_ptr|to_underlying)\b"),
    20: re.compile(
        rb"std::(?:jthread|span|format|ranges|views|latch|barrier|\w+_semaphore|stop_token|erase_if|bind_front|bit_cast"
        rb"|source_location|coroutine_handle|same_as|\w+_for_overwrite|atomic<std::(?:shared|weak)_ptr)\b"
    ),
}
_LATER_KEYWORDS = re.compile(rb"co(?:_await |_return\b|_yield |nsteval |nstinit |ncept \w+ =)")
_PRELUDE = re.compile(
    rb"(?:(?i:precompiled?_headers?)\b|[\s\"]-include\b|[/-]FI|<ForcedIncludeFiles>)[^)<]{0,200}?"
    rb"([\w.-]+\.(?:h|hh|hpp|hxx))\b"
)


class Inference:
    def __init__(self, graph: IncludeGraph, root: str) -> None:
        self._graph = graph
        self._root = root
        self._scripts = cache(self._scripts_in)
        self._regions = cache(lambda file: optional_regions(graph.text(file)))
        self._prelude = cache(self._prelude_in)
        self._declared = cache(self._declared_in)
        self._needed = cache(self._needed_by)
        self._shadows = cache(_shadows_system_header)
        self._class_macros = cache(lambda file: macros_in_class_heads(graph.text(file)))
        self._defined = cache(lambda file: defined_in(graph.text(file)))

    def standard(self, files: Sequence[str]) -> int:
        """What the build scripts above the first file ask for, or else what the files' own text needs."""
        return max(map(self._declared, self._folders_above(files[0])), default=0) or max(map(self._needed, files))

    def prelude(self, file: str) -> str | None:
        """The header that the nearest build script precompiles or forces in."""
        return next(filter(None, map(self._prelude, self._folders_above(file))), None)

    def switches(self, subjects: Sequence[str], files: Sequence[str]) -> list[str]:
        """The macros that turn on the optional code of `subjects`, in a unit that reads `files`."""
        return sorted(
            {
                name
                for subject in subjects
                for region in self._regions(subject)
                if not region.is_for_a_platform
                for name in region.macros
                if not any(name in self._defined(file) for file in files)
                or (region.is_whole_file and subject == files[0] and not self._includes_before(subject, region.offset))
            }
        )

    def openings(self, subjects: Sequence[str]) -> tuple[Patch, ...]:
        """Turns the `#if` around each file that is written for one platform into `#if 1`."""
        patches: list[Patch] = []
        for file in subjects:
            if any(region.is_for_a_platform and region.is_whole_file for region in self._regions(file)):
                with contextlib.suppress(InputError):
                    patches += (
                        Patch(file, region.offset, "if 1" + re.sub(rb"[^\\\r\n]", b" ", region.directive[4:]).decode())
                        for region in optional_regions(read_source(file).text.encode())
                        if region.is_for_a_platform and region.is_whole_file
                    )
        return tuple(patches)

    def include_flags(self, files: Sequence[str], given: Sequence[str]) -> tuple[str, ...]:
        """For a unit that reads `files`, its own first, and that already searches the folders `given`."""
        own = set(files)
        kinds: dict[str, str] = {}
        for file in (*files, *self._vendored_near(files)):
            for each in self._graph.includes(file):
                if each.folder is None or any(os.path.isfile(os.path.join(known, each.spelling)) for known in given):
                    continue
                if each.foreign:
                    kinds.setdefault(each.folder, "-isystem")
                elif file in own:
                    kinds[each.folder] = "-I"
        nearest_first = sorted(sorted(kinds), key=lambda folder: closeness(files[0], folder + os.sep), reverse=True)
        flags: list[str] = []
        for folder in nearest_first:
            # Searched early, a folder with its own `time.h` would hide the system's from the standard library.
            flags += ("-iquote", folder, "-idirafter", folder) if self._shadows(folder) else (kinds[folder], folder)
        return tuple(flags)

    def redirects(self, files: Sequence[str]) -> tuple[Redirect, ...]:
        lines = (each for file in reversed(files) for each in self._graph.includes(file) if each.redirected)
        return tuple(sorted({each.spelling: Redirect(each.spelling, each.target) for each in lines}.values()))

    def export_macros(self, files: Sequence[str]) -> tuple[str, ...]:
        """Those in the heads of classes that nothing defines."""
        used = frozenset[str]().union(*map(self._class_macros, files))
        return tuple(sorted(name for name in used if not any(name in self._defined(file) for file in files)))

    def _vendored_near(self, files: Sequence[str]) -> list[str]:
        """One vendored library may need another, and says so in its first few headers."""
        found: dict[str, None] = {}
        ring = files
        for _ in range(_VENDORED_DEPTH):
            lines = (each for file in ring for each in self._graph.includes(file))
            ring = list(dict.fromkeys(each.target for each in lines if each.foreign and each.target not in found))
            ring = ring[:_VENDORED_WIDTH]
            found |= dict.fromkeys(ring)
        return list(found)

    def _includes_before(self, file: str, offset: int) -> bool:
        return bool(re.search(rb"#\s*include", self._graph.text(file)[:offset]))

    def _folders_above(self, file: str) -> list[str]:
        return [each for each in ancestors(os.path.dirname(file)) if is_inside(each, self._root)]

    def _scripts_in(self, folder: str) -> bytes:
        scripts = sorted(os.path.join(folder, name) for name in _listing(folder) if _BUILD_FILE.fullmatch(name))
        return b"\n".join(re.sub(rb"#.*", b"", self._graph.text(path)) for path in scripts if os.path.isfile(path))

    def _prelude_in(self, folder: str) -> str | None:
        names = map(os.fsdecode, _PRELUDE.findall(self._scripts(folder)))
        return next(filter(None, (self._graph.find(folder, name) for name in names)), None)

    def _declared_in(self, folder: str) -> int:
        years = (year_of(f"c++{year.decode()}") for year in _DECLARED_STANDARD.findall(self._scripts(folder)))
        return max(filter(None, years), default=0)

    def _needed_by(self, file: str) -> int:
        text = self._graph.text(file)
        later = (year for year, feature in _LATER_FEATURES.items() if feature.search(text))
        return next(later, 20 if b"operator<=>" in text or _LATER_KEYWORDS.search(text) else DEFAULT_STANDARD)


def _listing(folder: str) -> list[str]:
    try:
        return os.listdir(folder)
    except OSError:
        return []


def _shadows_system_header(folder: str) -> bool:
    # Letter case counts for nothing on macOS and Windows, where a VERSION file hides <version>.
    names = (name.lower() for name in _listing(folder) if name in ("sys", "bits") or os.path.isfile(f"{folder}/{name}"))
    return any(name in STANDARD_HEADERS or name in PLATFORM_HEADERS or name in ("sys", "bits") for name in names)
