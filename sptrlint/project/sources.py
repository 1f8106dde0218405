"""Reads a text file in whatever encoding it was saved, or an editor's unsaved text in its place.

Whatever reads the user's code has to come through here, or it would see the disk where the rest sees the editor.
"""

import codecs
import hashlib
import os
import re
import stat
from collections.abc import Mapping

from msgspec import Struct, structs

from sptrlint.errors import InputError

MAX_SOURCE_BYTES = 32 * 2**20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# The byte pairs of each code page's everyday characters. Rare ones are a sign of the wrong code page.
_EVERYDAY_PAIRS = {
    "cp932": re.compile(rb"[\x81-\x83\x88-\x98][\x40-\xfc]"),
    "gb18030": re.compile(rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]"),
    "cp950": re.compile(rb"[\xa1\xa4-\xc6][\x40-\xfe]"),
    "cp949": re.compile(rb"[\xa1\xb0-\xc8][\xa1-\xfe]"),
}
# A stray byte becomes one private-use character, which keeps the columns and can be turned back.
_STRAYS = {0xDC00 + byte: 0x10FE00 + byte for byte in range(0x80, 0x100)}
_STRAYS_RESTORED = {private: stray for stray, private in _STRAYS.items()}
LINE_END = re.compile(r"\r\n|\r|\n")

_unsaved: dict[str, bytes] = {}


class Source(Struct, frozen=True):
    """`text` has the file's own line ends, and no byte-order mark."""

    path: str
    text: str
    encoding: str
    bom: bytes = b""
    has_strays: bool = False  # bytes that are not UTF-8 in a file that otherwise is
    is_unsaved: bool = False

    @property
    def digest(self) -> str:
        """SHA-256 of the text as UTF-8, which is what libclang is given."""
        return hashlib.sha256(self.text.encode()).hexdigest()

    @property
    def lines(self) -> list[str]:
        """Without their ends, and split only where a compiler splits them."""
        return LINE_END.split(self.text)

    @property
    def line_end(self) -> str:
        """The file's first."""
        found = LINE_END.search(self.text)
        return found[0] if found else "\n"

    @property
    def is_plain_utf8(self) -> bool:
        """Whether libclang may be left to read it from the disk."""
        return self.encoding == "utf-8" and not (self.bom or self.has_strays or self.is_unsaved)

    def encode(self, text: str) -> bytes:
        """The bytes of this file, had it held `text`."""
        if self.has_strays:
            return self.bom + text.translate(_STRAYS_RESTORED).encode(errors="surrogateescape")
        return self.bom + text.encode(self.encoding)


def set_unsaved(contents: Mapping[str, bytes]) -> None:
    """From now on these stand, in this process, for the files at those real paths, which need not exist."""
    _unsaved.clear()
    _unsaved.update(contents)


def unsaved() -> Mapping[str, bytes]:
    return _unsaved


def read_source(path: str | os.PathLike[str], limit: int = MAX_SOURCE_BYTES) -> Source:
    name = os.fspath(path)
    source = _decode(name, read_bytes(name, limit))
    return structs.replace(source, is_unsaved=True) if name in _unsaved else source


def read_bytes(path: str, limit: int = MAX_SOURCE_BYTES) -> bytes:
    """Never opens a pipe or a device, which could wait for ever."""
    too_large = InputError(f"{path}: larger than the limit of {limit // 2**20} MiB")
    if path in _unsaved:
        if len(_unsaved[path]) > limit:
            raise too_large
        return _unsaved[path]
    try:
        status = os.stat(path)
        if not stat.S_ISREG(status.st_mode):
            raise InputError(f"{path}: not a regular file")
        if status.st_size > limit:
            raise too_large
        with open(path, "rb") as file:
            return file.read()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error


def _decode(path: str, data: bytes) -> Source:
    bom, encoding = next(((mark, name) for mark, name in _MARKS if data.startswith(mark)), (b"", _unmarked(data)))
    data = data[len(bom) :]
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise InputError(f"{path}: broken {encoding.upper()} at byte {error.start + len(bom)}") from error
        if bom or _is_mostly_utf8(data):
            return _checked(Source(path, data.decode(errors="surrogateescape").translate(_STRAYS), encoding, bom, True))
        encoding = _code_page(data)
        text = data.decode(encoding)
    return _checked(Source(path, text, encoding, bom))


def _checked(source: Source) -> Source:
    text = source.text
    # Compilers skip a stray NUL, and editors leave some at the end of a file.
    if "\0" in text and text.rstrip("\0").count("\0") > max(1, len(text) // 1000):
        raise InputError(f"{source.path}: a binary file, not text")
    return source


def _is_mostly_utf8(data: bytes) -> bool:
    """In a legacy code page, some pairs of bytes pass for UTF-8 by chance, but most do not."""
    beyond_ascii = re.findall(r"[^\x00-\x7f]", data.decode(errors="replace"))
    return len(beyond_ascii) >= 4 * beyond_ascii.count("\ufffd")


def _unmarked(data: bytes) -> str:
    """Code is mostly ASCII, so in UTF-16 every other byte is zero."""
    start = data[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) // 4 and min(even, odd) <= len(start) // 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8"


def _code_page(data: bytes) -> str:
    """The legacy encoding that reads most like a language. Each one offered gives the same bytes back."""
    fits = {name: _everyday_share(data, name) for name in _EVERYDAY_PAIRS if _round_trips(data, name)}
    if fits and fits[best := max(fits, key=fits.__getitem__)] >= 0.6:
        return best
    runs = re.findall(rb"[\xc0-\xff]+", data)
    in_whole_words = sum(map(len, runs)) >= 3 * len(runs) > 0
    single_byte = "cp1251" if in_whole_words else "cp1252"
    return single_byte if _round_trips(data, single_byte) else "latin-1"


def _round_trips(data: bytes, encoding: str) -> bool:
    try:
        return data.decode(encoding).encode(encoding) == data
    except UnicodeError:
        return False


def _everyday_share(data: bytes, encoding: str) -> float:
    # A lone accent or curly quote inside a Western word also pairs up with the letter after it.
    if not re.search(rb"[\x80-\xff]{2}|(?<![A-Za-z])(?:[\x81-\xfe][\x40-\x7e]){2}|[\x81-\xfe]\\", data):
        return 0
    characters = re.findall(r"[^\x00-\x7f]", data.decode(encoding))[:2000]
    everyday = _EVERYDAY_PAIRS[encoding]
    return sum(bool(everyday.fullmatch(each.encode(encoding))) for each in characters) / len(characters)
