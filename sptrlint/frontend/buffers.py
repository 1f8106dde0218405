"""What libclang reads in place of the disk: files decoded to UTF-8, and a few that do not exist."""

import os
from collections.abc import Iterable
from functools import lru_cache

from sptrlint.errors import InputError
from sptrlint.project.generated import TEMPLATE_SUFFIXES, fill_template
from sptrlint.project.scope import is_inside
from sptrlint.project.sources import read_source, unsaved
from sptrlint.project.units import Patch, Redirect, Unit

VIRTUAL_FOLDER = os.path.abspath(os.sep + "sptrlint-virtual")
_REDIRECTS = os.path.join(VIRTUAL_FOLDER, "include")

# Headers that earlier units needed decoded. Handing them over at once saves a parse, and changes no result.
_decoded_before: set[str] = set()


class Buffers:
    def __init__(self, unit: Unit) -> None:
        self._root = unit.root
        self.contents = {unit.file: read_source(unit.file).text.encode()}
        self.templates: list[str] = []
        self._redirected: set[str] = set()
        self.decode(_decoded_before, unsaved())
        for redirect in unit.redirects:
            self.redirect(redirect)
        for patch in unit.patches:
            self.patch(patch)

    def flags(self) -> list[str]:
        return ["-I", _REDIRECTS] if self._redirected else []

    def text(self, path: str) -> bytes:
        """As libclang has it, so that its offsets apply."""
        try:
            return self.contents.get(path) or read_source(path).text.encode()
        except InputError:
            return b""

    def patch(self, patch: Patch) -> None:
        text = self.text(patch.file)
        self.contents[patch.file] = text[: patch.offset] + patch.text.encode() + text[patch.offset + len(patch.text) :]

    def redirect(self, redirect: Redirect) -> bool:
        """Makes the spelling find its target without touching the includer. False if that was done before."""
        spelling, target = redirect.spelling, redirect.target
        if spelling in self._redirected:
            return False
        self._redirected.add(spelling)
        if target.endswith(TEMPLATE_SUFFIXES) and not spelling.endswith(TEMPLATE_SUFFIXES):
            self.templates.append(target)
            content = fill_template(self.text(target).decode()).encode()
        else:
            content = os.fsencode(f'#include "{target}"\n')
        self.contents[_REDIRECTS + os.sep + spelling] = content
        return True

    def decode(self, files: Iterable[str], refused: Iterable[str] = ()) -> bool:
        """Takes over those that are not plain UTF-8, and says if there were any.

        Columns in a library's headers matter to nobody, so these are left alone unless libclang refused them.
        """
        wanted = {path for path in files if is_inside(path, self._root)}.union(refused) - self.contents.keys()
        decoded = {path: text for path in sorted(wanted) if (text := _decoded(path)) is not None}
        self.contents |= decoded
        _decoded_before.update(decoded)
        return bool(decoded)


def _decoded(path: str) -> bytes | None:
    try:
        if path in unsaved():
            return read_source(path).text.encode()
        status = os.stat(path)
        return _decoded_version(path, status.st_mtime_ns, status.st_size)
    except (OSError, InputError):
        return None


@lru_cache(maxsize=2**14)
def _decoded_version(path: str, _modified: int, _size: int) -> bytes | None:
    source = read_source(path)
    return None if source.is_plain_utf8 else source.text.encode()
