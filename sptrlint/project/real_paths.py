"""One name for each file, since files are told apart by their names."""

import os
import sys
import unicodedata
from contextlib import suppress
from functools import lru_cache

# macOS finds `Socket.h` as `socket.h` too. Windows does as well, but there `realpath` gives the name on the disk.
HAS_ONE_SPELLING = sys.platform not in ("darwin", "win32")


def real_path(path: str | os.PathLike[str]) -> str:
    real = os.path.realpath(path)
    return real if HAS_ONE_SPELLING or os.name == "nt" or not os.path.exists(real) else _as_on_disk(real)


@lru_cache(maxsize=2**16)
def lasting_real_path(path: str) -> str:
    """Looks at each folder once, and so misses a link that changes while the process lives."""
    folder, name = os.path.split(path)
    if not HAS_ONE_SPELLING or not os.path.isabs(path) or name in ("", ".", "..") or os.path.islink(path):
        return real_path(path)
    return os.path.join(lasting_real_path(folder), name)


@lru_cache(maxsize=2**16)
def _as_on_disk(path: str) -> str:
    folder, name = os.path.split(path)
    if not name:
        return path
    folder = _as_on_disk(folder)
    with suppress(OSError):
        if name not in (names := os.listdir(folder)):
            name = next((each for each in names if _folded(each) == _folded(name)), name)
    return os.path.join(folder, name)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
