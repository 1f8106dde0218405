"""The project's files as the parser last saw them."""

import re
from collections.abc import Iterable
from functools import lru_cache

from sptrlint.frontend.buffers import Buffers, real_path
from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.recovery.uses import code_of


class Texts:
    """Serves one round of learning, since a patch changes the text."""

    def __init__(self, buffers: Buffers, files: Iterable[str]) -> None:
        self._buffers = buffers
        self._texts: dict[str, bytes] = {}
        self._everything = list(map(self.text, files))

    def text(self, file: str) -> bytes:
        if file not in self._texts:
            self._texts[file] = self._buffers.text(real_path(file))
        return self._texts[file]

    def holding(self, errors: Iterable[CompileError]) -> list[bytes]:
        return list(map(self.text, dict.fromkeys(error.file for error in errors)))

    def code_with(self, errors: Iterable[CompileError]) -> str:
        """The files that hold these errors, without comments and literals."""
        return "\n".join(map(code_of, self.holding(errors)))

    def around(self, error: CompileError) -> tuple[str, str]:
        text, at = self.text(error.file), error.offset
        return text[max(0, at - 200) : at].decode(errors="ignore"), text[at : at + 400].decode(errors="ignore")

    def find_all(self, pattern: bytes) -> set[str]:
        """Over all the project's files that the unit reads."""
        return set[str]().union(*(found_in(text, pattern) for text in self._everything))


@lru_cache(maxsize=2**16)
def found_in(text: bytes, pattern: bytes) -> frozenset[str]:
    return frozenset(found.decode(errors="ignore") for found in re.findall(pattern, text))
