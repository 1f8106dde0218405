"""The project's files as the parser last saw them."""

import os
import re
from collections.abc import Iterable

from sptrlint.frontend.buffers import Buffers
from sptrlint.frontend.diagnostics import CompileError
from sptrlint.frontend.recovery.uses import code_only


class Texts:
    """Serves one round of learning, since a patch changes the text."""

    def __init__(self, buffers: Buffers, files: Iterable[str]) -> None:
        self._buffers = buffers
        self._texts: dict[str, bytes] = {}
        self._everything = b"\n".join(map(self.text, files))

    def text(self, file: str) -> bytes:
        if file not in self._texts:
            self._texts[file] = self._buffers.text(os.path.realpath(file))
        return self._texts[file]

    def code_with(self, errors: Iterable[CompileError]) -> str:
        """The files that hold these errors, without comments and literals."""
        files = dict.fromkeys(error.file for error in errors)
        return "\n".join(code_only(self.text(file).decode()) for file in files)

    def around(self, error: CompileError) -> tuple[str, str]:
        text, at = self.text(error.file), error.offset
        return text[max(0, at - 200) : at].decode(errors="ignore"), text[at : at + 400].decode(errors="ignore")

    def find_all(self, pattern: bytes) -> set[str]:
        """Over all the project's files that the unit reads."""
        return {found.decode(errors="ignore") for found in re.findall(pattern, self._everything)}
