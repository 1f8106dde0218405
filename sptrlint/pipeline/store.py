"""The cache on disk. Whatever goes wrong in here is a miss, never an error and never a wrong answer."""

import contextlib
import hashlib
import os
import re
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import msgspec

from sptrlint.errors import InputError

_Value = TypeVar("_Value")

DEFAULT_MEBIBYTES = 4096
_TRIM_EVERY_SECONDS = 600
_CHECKSUM_BYTES = 32
_FIXED_DATE = 10**9
_OURS = re.compile(r"[0-9a-f]{32}(\.\w+)*")


def digest_of(*parts: str | bytes) -> str:
    digest = hashlib.sha256()
    for part in parts:
        data = part if isinstance(part, bytes) else part.encode(errors="surrogatepass")
        digest.update(b"%d:" % len(data))
        digest.update(data)
    return digest.hexdigest()[:32]


def user_cache_folder() -> str:
    if os.path.isabs(chosen := os.environ.get("XDG_CACHE_HOME", "")):
        return os.path.join(chosen, "sptrlint")
    usual = {"win32": os.environ.get("LOCALAPPDATA", "~/AppData/Local"), "darwin": "~/Library/Caches"}
    return os.path.join(os.path.expanduser(usual.get(sys.platform, "~/.cache")), "sptrlint")


def size_limit() -> int:
    given = os.environ.get("SPTRLINT_CACHE_SIZE", str(DEFAULT_MEBIBYTES))
    if not given.isdecimal():
        raise InputError(f"SPTRLINT_CACHE_SIZE: '{given}' is not a number of mebibytes")
    return int(given) * 2**20


class Store:
    """One file an entry, checksummed, and renamed into place whole. With no folder, it holds nothing."""

    def __init__(self, folder: str | None) -> None:
        self.folder = folder
        self._entries = Path(folder or "", "entries")
        self._written = 0

    def prepare(self) -> bool:
        """Makes the folder, and says whether it can be written to."""
        if self.folder is None:
            return False
        try:
            self._entries.mkdir(parents=True, exist_ok=True)
            if not (self._entries / "CACHEDIR.TAG").exists():
                (self._entries / ".gitignore").write_text("*\n")
                (self._entries / "CACHEDIR.TAG").write_text("Signature: 8a477f597d28d172789f06886806bc55\n")
        except OSError:
            return False
        return os.access(self._entries, os.W_OK)

    def path(self, name: str) -> Path:
        return self._entries / name

    def draft(self, name: str) -> Path:
        """Where to write a file before it is renamed."""
        return self.path(f"{name}.{os.urandom(8).hex()}.draft")

    def get(self, key: str, kind: type[_Value]) -> _Value | None:
        if self.folder is None:
            return None
        try:
            data = self.path(key).read_bytes()
            checksum, packed = data[:_CHECKSUM_BYTES], data[_CHECKSUM_BYTES:]
            if checksum != digest_of(key, packed).encode():
                return None
            self.touch(key)
            return msgspec.msgpack.decode(zlib.decompress(packed), type=kind)
        except (OSError, zlib.error, msgspec.DecodeError):
            return None

    def put(self, key: str, value: object) -> None:
        if self.folder is not None:
            packed = zlib.compress(msgspec.msgpack.encode(value), 1)
            self.write(key, digest_of(key, packed).encode() + packed)

    def write(self, name: str, data: bytes) -> None:
        draft = self.draft(name)
        try:
            draft.write_bytes(data)
            draft.replace(self.path(name))
            self._written += len(data)
        except OSError:
            with contextlib.suppress(OSError):
                draft.unlink()

    def touch(self, name: str) -> None:
        """Marks an entry as used. Its date is fixed: Clang refuses a layer if the one below has another date."""
        with contextlib.suppress(OSError):
            os.utime(self.path(name), (time.time(), _FIXED_DATE))

    def trim(self, limit: int, *, now: bool = False) -> None:
        """Drops the entries used longest ago. Small runs leave the counting to one run in several minutes."""
        if self.folder is None:
            return
        with contextlib.suppress(OSError):
            marker = self.path("trimmed")
            recently = marker.exists() and 0 <= time.time() - marker.stat().st_mtime < _TRIM_EVERY_SECONDS
            if recently and not now and self._written <= limit // 1000:
                return
            marker.touch()
            kept = 0
            for _, size, path in sorted(self._listing(), reverse=True):
                kept += size
                if kept > limit:
                    with contextlib.suppress(OSError):
                        os.unlink(path)

    def _listing(self) -> Iterator[tuple[float, int, str]]:
        with os.scandir(self._entries) as entries:
            for entry in entries:
                if _OURS.fullmatch(entry.name):
                    with contextlib.suppress(OSError):
                        status = entry.stat()
                        yield status.st_atime, status.st_size, entry.path
