"""What libclang reads in place of the disk: files decoded to UTF-8, and a few that do not exist."""

import os
from collections.abc import Callable, Iterable
from functools import cache, lru_cache

from sptrlint.errors import InputError
from sptrlint.project.generated import TEMPLATE_SUFFIXES, fill_template
from sptrlint.project.real_paths import lasting_real_path
from sptrlint.project.scope import is_inside
from sptrlint.project.sources import read_source, unsaved
from sptrlint.project.units import Patch, Redirect, Unit

VIRTUAL_FOLDER = os.path.abspath(os.sep + "sptrlint-virtual")
_REDIRECTS = os.path.join(VIRTUAL_FOLDER, "include")

FileTest = Callable[[str], bool]

# Headers that earlier units needed decoded. Handing them over at once saves a parse, and changes no result.
_decoded_before: set[str] = set()


class Buffers:
    def __init__(self, root: str, is_project_file: FileTest, redirects: Iterable[Redirect] = ()) -> None:
        self.root = root
        self.is_project_file = is_project_file
        self.contents: dict[str, bytes] = {}
        self.redirects: dict[str, Redirect] = {}  # by the path of the file that does not exist
        self.patched: set[str] = set()
        self.decode(_decoded_before, unsaved())
        for redirect in redirects:
            self.redirect(redirect)

    def add(self, unit: Unit) -> None:
        """Raises InputError if the unit's file is not text."""
        if not (source := read_source(unit.file)).is_plain_utf8:
            self.contents.setdefault(unit.file, source.text.encode())
        for redirect in unit.redirects:
            self.redirect(redirect)
        for patch in unit.patches:
            self.patch(patch)

    def flags(self) -> list[str]:
        return ["-I", _REDIRECTS] if self.redirects else []

    @property
    def templates(self) -> list[str]:
        return [each.target for each in self.redirects.values() if _is_generated(each)]

    def is_own(self, path: str) -> bool:
        """Whether the text is the project's, on disk or not."""
        return path in self.redirects or self.is_project_file(path)

    def text(self, path: str) -> bytes:
        """As libclang has it, so that its offsets apply."""
        return self.contents.get(path) or _on_disk(path)[0]

    def patch(self, patch: Patch) -> None:
        text = self.text(patch.file)
        self.contents[patch.file] = text[: patch.offset] + patch.text.encode() + text[patch.offset + len(patch.text) :]
        self.patched.add(patch.file)

    def redirect(self, redirect: Redirect) -> bool:
        """Makes the spelling find its target without touching the includer. False if that was done before."""
        path = _REDIRECTS + os.sep + redirect.spelling
        if path in self.redirects:
            return False
        self.redirects[path] = redirect
        if _is_generated(redirect):
            self.contents[path] = fill_template(self.text(redirect.target).decode()).encode()
        else:
            self.contents[path] = os.fsencode(f'#include "{redirect.target}"\n')
        return True

    def decode(self, files: Iterable[str], refused: Iterable[str] = ()) -> bool:
        """Takes over those that are not plain UTF-8, and says if there were any.

        Columns in a library's headers matter to nobody, so these are left alone unless libclang refused them.
        """
        wanted = {path for path in files if is_inside(path, self.root)}.union(refused) - self.contents.keys()
        decoded = {path: text for path in sorted(wanted) for text, is_plain in [_on_disk(path)] if not is_plain}
        self.contents |= decoded
        _decoded_before.update(decoded)
        return bool(decoded)


def _is_generated(redirect: Redirect) -> bool:
    return redirect.target.endswith(TEMPLATE_SUFFIXES) and not redirect.spelling.endswith(TEMPLATE_SUFFIXES)


@cache
def real_path(path: str) -> str:
    return path if path.startswith(VIRTUAL_FOLDER) else lasting_real_path(path)


def _on_disk(path: str) -> tuple[bytes, bool]:
    """The text as UTF-8, and whether the file holds just that."""
    try:
        if path in unsaved():
            return read_source(path).text.encode(), False
        status = os.stat(path)
        return _version(path, status.st_mtime_ns, status.st_size)
    except (OSError, InputError):
        return b"", True


@lru_cache(maxsize=2**13)
def _version(path: str, _modified: int, _size: int) -> tuple[bytes, bool]:
    source = read_source(path)
    return source.text.encode(), source.is_plain_utf8
