"""Decides whether reading some headers ahead of a unit changes what any of its files says.

Each file has a view: the macros that it mentions, as they stood when it was read. An order of reading is as good as
the written one if all views are the same. After `#define ASIO_STANDALONE`, <asio.hpp> may be read first, but only with
that macro around it.

A library's headers are taken to work in any order among themselves, and to heed only the macros that they test.
"""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence, Set
from functools import cache, cached_property
from typing import NamedTuple

from sptrlint.frontend.buffers import Buffers, real_path
from sptrlint.frontend.invocation import Invocation
from sptrlint.frontend.layers import Header, Macro
from sptrlint.frontend.outlines import Stretch, library_outline, outline
from sptrlint.frontend.traces import Include, Trace
from sptrlint.project.headers import STANDARD_HEADERS

_MOST_ATTEMPTS = 4
_SELF_CONTAINED_VALUE = re.compile(rb'[\d\s().]*|0x[\da-fA-F]+|"[^"]*"|[a-z ]+')
_MEANT_TO_REPEAT = re.compile(r"assert|\.(?:def|inc|inl|ipp|tcc)$")
_REPEATABLE = STANDARD_HEADERS - {"cassert"}


class View(NamedTuple):
    """All that a stretch of a file takes from the text that was read before it."""

    project_macros: frozenset[Macro]
    library_macros: frozenset[bytes]
    enclosed: bool  # by braces, or by the unit's own declarations


Views = dict[str, list[View]]


class IncludeOrder:
    """That of one unit. It is given the headers `implied` without including them, and `pinned` files stay in place."""

    def __init__(
        self,
        file: str,
        invocation: Invocation,
        trace: Trace,
        buffers: Buffers,
        *,
        implied: Sequence[Header] = (),
        pinned: Collection[str] = (),
    ) -> None:
        self.file = file
        self.trace = trace
        self.forced = [path for name in invocation.forced if (path := trace.roots.get(f'"{name}"'))]
        self.given = invocation.given_macros
        self.guessed = invocation.guessed_macros
        self.text = cache(buffers.text)
        self._own = {file, *self.forced, *filter(buffers.is_own, trace.includes)}
        self._implied = implied
        self._pinned = pinned
        reader = self._read(implied)
        self.views = reader.views
        self._entries = reader.entries

    def is_own(self, path: str) -> bool:
        return path in self._own

    def outline(self, path: str) -> tuple[Stretch, ...]:
        return outline(self.text(path), self.trace.idle.get(path, frozenset()))

    def allows(self, ahead: Sequence[Header]) -> bool:
        """False also if `ahead` leads to a file that the unit never includes."""
        return self._read(ahead).views == self.views

    @cached_property
    def own_files(self) -> list[str]:
        return list(filter(self.is_own, self.views))

    @cached_property
    def library(self) -> list[Header]:
        """The library headers that may be read before anything else, in the order of the unit."""
        pinned = [path for path, macros in self._seen.items() if not all(map(_is_self_contained, macros))]
        pinned += self._pinned
        entries = [(includer, each) for includer, each in self._entries if self._may_be_repeated(each)]
        for _ in range(_MOST_ATTEMPTS):
            held = self.trace.leading_to([None, *self.own_files, *pinned])
            headers = {each.path: each for each in self._implied}
            for includer, include in (*entries, *self._standard_includes(held)):
                if (path := include.target) and path not in held and path not in headers:
                    headers[path] = Header(path, _written(includer, include), self._library_needs.get(path, ()))
            if not (culprits := self._culprits(self._read(list(headers.values())).views)):
                return list(headers.values())
            pinned += culprits
        return list(self._implied)

    @cached_property
    def library_files(self) -> frozenset[str]:
        return frozenset(self.trace.closure(header.path for header in self.library))

    def project_headers(self) -> list[Header]:
        """Those that are included before any declaration, and so may stand alone."""
        paths = [*self.forced, *(each.target for path in self.own_files for each in self._leading_includes(path))]
        return [
            Header(path, f'"{path}"', needs, is_own=True)
            for path in dict.fromkeys(paths)
            if path and path in self.trace.guarded and self.is_own(path)
            if all(map(_is_self_contained, needs := self.needs.get(path, ())))
        ]

    @cached_property
    def needs(self) -> dict[str, tuple[Macro, ...]]:
        """The macros that each file must have around it if it is read ahead.

        Those that the project's headers define for each other need no carrying: they are read in their order.
        """
        settings = (macro for stretch in self.outline(self.file) for macro in stretch.macros.items())
        outside = {*self.guessed.items(), *settings}
        own = {
            path: macros
            for path in (self.own_files if outside else ())
            if (macros := {each for view in self.views[path] for each in view.project_macros & outside})
        }
        library = {path: macros for path, macros in self._library_needs.items() if not self.is_own(path)}
        return library | self._spread(own)

    @cached_property
    def _seen(self) -> dict[str, frozenset[Macro]]:
        """The project's macros that each of the library's files tests."""
        return {
            path: macros
            for path, views in self.views.items()
            if views and not self.is_own(path) and (macros := views[0].project_macros.difference(self.given.items()))
        }

    @cached_property
    def _library_needs(self) -> dict[str, tuple[Macro, ...]]:
        return self._spread(self._seen)

    def _standard_includes(self, held: Set[str | None]) -> list[tuple[str, Include]]:
        """A library that has to stay in its place can still find these read."""
        includers = (path for path in self.views if path in held and not self.is_own(path))
        lines = ((path, each) for path in includers for each in self.trace.includes.get(path, ()))
        return [line for line in lines if line[1].written[1:-1] in _REPEATABLE]

    def _leading_includes(self, path: str) -> list[Include]:
        end = 0
        for stretch in self.outline(path):
            if stretch.has_code or stretch.opens:
                break
            end = stretch.end
        return [include for include in self.trace.includes.get(path, ()) if include.offset < end]

    def _spread(self, seen: Mapping[str, Set[Macro]]) -> dict[str, tuple[Macro, ...]]:
        """From the files that see a macro to all that lead to them."""
        needs: dict[str, tuple[Macro, ...]] = {}
        for macro in sorted({macro for each in seen.values() for macro in each}):
            for path in self.views.keys() & self.trace.leading_to(path for path in seen if macro in seen[path]):
                needs[path] = (*needs.get(path, ()), macro)
        return needs

    def _culprits(self, views: Views) -> list[str]:
        """The library's files that saw other macros than as written, or whose own macros were seen too early."""
        changed = [path for path, seen in self.views.items() if views.get(path) != seen]
        early = {
            name
            for path in filter(self.is_own, changed)
            for written, moved in zip(self.views[path], views[path], strict=True)
            for name in written.library_macros ^ moved.library_macros
        }
        if not changed:
            return []
        library = (path for path in self.views if not self.is_own(path))
        return [*changed, *(path for path in library if not early.isdisjoint(library_outline(path)[1]))]

    def _may_be_repeated(self, include: Include) -> bool:
        """<cstdio> has lines outside its guard, and Qt's <QString> only includes another. <cassert> may change."""
        path, name = include.target, include.written[1:-1]
        if path is None or path in self.trace.guarded:
            return path is not None
        return bool(self.trace.includes.get(path)) and not _MEANT_TO_REPEAT.search(name)

    def _read(self, ahead: Sequence[Header]) -> "_Reader":
        reader = _Reader(self)
        for header in ahead:
            reader.read_ahead(header)
        reader.macros |= self.guessed
        for path in (*self.forced, self.file):
            reader.read(path)
        return reader


class _Reader:
    """Follows the includes as the preprocessor would, and notes each file's view."""

    def __init__(self, order: IncludeOrder) -> None:
        self.views: Views = {}
        self.entries: list[tuple[str, Include]] = []  # where the project includes a library, outside any braces
        self.macros = dict(order.given)
        self._order = order
        self._includes = order.trace.includes
        self._unset = order.trace.unset
        self._library_macros: set[bytes] = set()

    def read_ahead(self, header: Header) -> None:
        before = {name: self.macros.get(name) for name, _ in header.macros}
        undefined = before.keys() - self._library_macros
        self.macros.update(header.macros)
        self.read(header.path)
        self._library_macros -= undefined
        self._set(before)

    def read(self, path: str, braced: bool = False, after_code: bool = False) -> None:
        if path in self.views:
            return
        self.views[path] = []
        if self._order.is_own(path):
            self._read_own_file(path, braced, after_code)
            return
        tested, defined = library_outline(path)
        if not tested.isdisjoint(self.macros):
            self.views[path].append(View(self._definitions(tested), frozenset(), False))
        self._library_macros |= defined - self._unset[path] if path in self._unset else defined
        for include in self._includes.get(path, ()):
            if include.target and include.target not in self.views:
                self.read(include.target)

    def _read_own_file(self, path: str, braced: bool, after_code: bool) -> None:
        pending = self._includes.get(path, [])[::-1]
        depth, enclosed = 0, braced or after_code
        for stretch in self._order.outline(path):
            from_library = (stretch.tested & self._library_macros).difference(self.macros)
            self.views[path].append(View(self._definitions(stretch.names), from_library, enclosed))
            self._set(stretch.macros)
            depth += stretch.opens
            after_code |= stretch.has_code and path == self._order.file
            while pending and pending[-1].offset < stretch.end:
                if target := (include := pending.pop()).target:
                    if not (braced or depth > 0 or self._order.is_own(target)):
                        self.entries.append((path, include))
                    self.read(target, braced or depth > 0, after_code)

    def _set(self, macros: dict[bytes, bytes | None]) -> None:
        for name, definition in macros.items():
            if definition is None:
                self.macros.pop(name, None)
            else:
                self.macros[name] = definition

    def _definitions(self, names: frozenset[bytes]) -> frozenset[Macro]:
        macros = self.macros
        return frozenset([(name, macros[name]) for name in macros.keys() & names])


def _is_self_contained(macro: Macro) -> bool:
    return bool(_SELF_CONTAINED_VALUE.fullmatch(macro[1]))


def _written(includer: str, include: Include) -> str:
    """A library's header keeps its spelling: under its full path it would not be a system header."""
    beside = os.path.join(os.path.dirname(includer), include.written[1:-1])
    return f'"{include.target}"' if real_path(beside) == include.target else include.written


def directives_for(headers: Iterable[Header]) -> bytes:
    return b"".join(
        b"".join(b'#pragma push_macro("%b")\n#undef %b\n#define %b %b\n' % (n, n, n, v) for n, v in header.macros)
        + os.fsencode(f"#include {header.written}\n")
        + b"".join(b'#pragma pop_macro("%b")\n' % name for name, _ in header.macros)
        for header in headers
    )
