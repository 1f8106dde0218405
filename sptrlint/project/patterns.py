"""Path patterns, as .gitignore has them."""

import os
from functools import cache
from typing import TYPE_CHECKING

from msgspec import Struct

if TYPE_CHECKING:
    from pathspec import GitIgnoreSpec


@cache
def _compile(patterns: tuple[str, ...]) -> "GitIgnoreSpec":
    from pathspec import GitIgnoreSpec

    return GitIgnoreSpec.from_lines(
        pattern.removeprefix(".") if pattern[:2] == "./" else pattern for pattern in patterns
    )


def check_patterns(patterns: tuple[str, ...]) -> None:
    """Raises ValueError for a malformed pattern."""
    if patterns:
        _compile(patterns)


def verdict(patterns: tuple[str, ...], relative_path: str) -> bool | None:
    """True for a match, False for a match of a `!` pattern, None for neither. A folder's path ends in a slash."""
    if not patterns:
        return None
    path = relative_path.replace(os.sep, "/")
    if path.endswith("/"):
        # pathspec judges files, and would let `*` outweigh a later `!*/`. So the folder is passed off as a file.
        path, patterns = path[:-1], tuple(each if each.endswith("**/") else each.removesuffix("/") for each in patterns)
    return _compile(patterns).check_file(path).include


class Patterns(Struct, frozen=True):
    """Lists of patterns, each with the folder that it starts from. A later list outweighs an earlier one."""

    lists: tuple[tuple[str, tuple[str, ...]], ...] = ()

    def __bool__(self) -> bool:
        return bool(self.lists)

    def match(self, path: str) -> bool:
        """The path is absolute, and a folder's ends in a separator."""
        for folder, patterns in reversed(self.lists):
            if (found := verdict(patterns, path.removeprefix(os.path.join(folder, "")))) is not None:
                return found
        return False
