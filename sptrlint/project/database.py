"""compile_commands.json. Its commands are read, never run."""

import contextlib
import glob
import os
import re
import shlex
from collections.abc import Iterator, Sequence
from functools import cached_property

import msgspec
from msgspec import Struct

from sptrlint.errors import InputError
from sptrlint.project import msvc
from sptrlint.project.flags import Flags, filter_flags
from sptrlint.project.real_paths import real_path
from sptrlint.project.sources import read_source
from sptrlint.project.tree import closeness, stem_of
from sptrlint.project.units import is_source

DATABASE_FILE = "compile_commands.json"
MAX_DATABASE_BYTES = 2**30
_MAX_RESPONSE_FILES = 100
_USUAL_PLACES = ("", "build", "build*", "out", "cmake-build-*", "_build", "build*/*", "out/*", "out/build/*")
_MSVC_DRIVER = re.compile(r"""(^|[\\/\s"'])(clang-cl(-\d+)?|cl|icx-cl)(\.exe)?(["'\s]|$)|--driver-mode=cl""", re.I)
_FIRST_FLAG = re.compile(r"\s(-(?!-driver-mode)|@|/[A-Za-z][^/\s]*(\s|$))")
_UNITY_NAME = re.compile(r"(?<![a-z])(unity|unified|jumbo)", re.IGNORECASE)
_INCLUDE = re.compile(r"""#\s*include\s*["<](.+)[">]""")
_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]|\\\\")


class Entry(Struct, frozen=True):
    directory: str
    file: str
    command: str | None = None
    arguments: tuple[str, ...] | None = None


class _Place(Struct):
    file: str
    directory: str = ""


_decode_entry = msgspec.json.Decoder(Entry).decode


def find_database(folder: str) -> str | None:
    """The first in the usual places, whatever their age, so that results repeat."""
    for place in _USUAL_PLACES:
        if found := sorted(glob.glob(os.path.join(glob.escape(folder), place, DATABASE_FILE))):
            return found[0]
    return None


class Database:
    """The C++ entries whose files exist, by real path. Of a file's several entries, the first counts."""

    def __init__(self, path: str) -> None:
        self.path = os.path.join(path, DATABASE_FILE) if os.path.isdir(path) else path
        self.entries: dict[str, Entry] = {}
        self.absent: list[str] = []  # listed sources that are not on this disk
        self.nameless: list[str] = []  # what is wrong with each entry that names no file on this disk
        self._flaws: dict[Entry, str] = {}
        home = os.path.dirname(real_path(self.path))
        for entry, flaw in self._read():
            directory = os.path.join(home, _existing_spelling(home, entry.directory))
            file = os.path.join(directory, _existing_spelling(directory, entry.file))
            entry = msgspec.structs.replace(entry, directory=directory, file=os.path.normpath(file))
            if flaw:
                self._flaws[entry] = flaw
            if not self._is_cpp(entry):
                continue
            # A build folder that has been deleted still leads back to the sources by `..`.
            if os.path.isfile(real := real_path(file)):
                for source in _sources_joined_in(real) or [real]:
                    self.entries.setdefault(source, entry)
            elif flaw:
                self.nameless.append(flaw)
            else:
                self.absent.append(entry.file)

    def why_useless(self) -> str:
        if self.absent:
            return f"none of its files exist here, such as {self.absent[0]}"
        return self.nameless[0] if self.nameless else "it lists no C++ file"

    def flags_for(self, file: str) -> Flags:
        """Raises InputError if the file's own entry cannot be read."""
        if entry := self.entries.get(file):
            flags = self._flags_of(entry)
            if os.path.islink(entry.file):
                return msgspec.structs.replace(flags, kept=("-iquote", os.path.dirname(entry.file), *flags.kept))
            return flags
        lender = self.lender_for(file)
        return self._flags_of(self.entries[lender]) if lender else Flags()

    def lender_for(self, file: str) -> str | None:
        """A file with no entry borrows the flags of its namesake, or else of its nearest neighbour."""
        for candidates in (self._by_stem.get(stem_of(file), ()), self._one_a_folder, self.entries):
            for other in sorted(candidates, key=lambda other: closeness(file, other), reverse=True):
                with contextlib.suppress(InputError):
                    self._flags_of(self.entries[other])
                    return other
        return None

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        files: dict[str, list[str]] = {}
        for file in sorted(self.entries):
            files.setdefault(stem_of(file), []).append(file)
        return files

    @cached_property
    def _one_a_folder(self) -> list[str]:
        return sorted({os.path.dirname(file): file for file in sorted(self.entries, reverse=True)}.values())

    def _read(self) -> Iterator[tuple[Entry, str]]:
        """Each entry, and what is wrong with it."""
        text = read_source(self.path, MAX_DATABASE_BYTES).text
        if not text.strip():
            raise InputError(f"{self.path}: the compile database is empty")
        try:
            items = msgspec.json.decode(text, type=list[msgspec.Raw])
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"{self.path}: not a compile database: {_with_line(str(error), text)}") from error
        for number, item in enumerate(items, 1):
            try:
                yield _checked(_decode_entry(item)), ""
            except ValueError as error:
                flaw = f"entry {number} cannot be read: {str(error).replace('$.', '')}"
                if place := _place_in(item):
                    yield Entry(place.directory, place.file), flaw
                else:
                    self.nameless.append(flaw)

    def _is_cpp(self, entry: Entry) -> bool:
        if is_source(entry.file):
            return True
        if not re.search(r"-x ?c\+\+(\s|$)|[/-]TP\b", " ".join(entry.arguments or (entry.command or "",))):
            return False
        with contextlib.suppress(InputError):  # which is reported when its flags are needed
            return self._flags_of(entry).language == "c++"
        return True

    def _flags_of(self, entry: Entry) -> Flags:
        if entry in self._flaws:
            raise InputError(f"{self.path}: {self._flaws[entry]}")
        line = " ".join(entry.arguments) if entry.arguments else entry.command or ""
        first_flag = _FIRST_FLAG.search(line)
        is_msvc = bool(_MSVC_DRIVER.search(line[: first_flag.start() if first_flag else None]))
        windows = is_msvc or bool(_WINDOWS_PATH.match(entry.directory))
        try:
            words = entry.arguments or _split(line, entry.directory, windows)
            arguments = expand_response_files(
                [word for word in words[1:] if word != entry.file], entry.directory, windows
            )
        except (ValueError, InputError) as error:
            raise InputError(f"{self.path}: the command for {entry.file} cannot be read: {error}") from error
        return filter_flags(msvc.translate(arguments) if is_msvc else arguments, entry.directory)


def _checked(entry: Entry) -> Entry:
    if not (entry.arguments or entry.command):
        raise ValueError("it has neither `command` nor `arguments`")
    if any("\0" in text for text in (entry.directory, entry.file, entry.command or "", *(entry.arguments or ()))):
        raise ValueError("it holds a NUL character")
    return entry


def _place_in(item: msgspec.Raw) -> _Place | None:
    try:
        place = msgspec.json.decode(item, type=_Place)
    except ValueError:
        return None
    return None if "\0" in place.file + place.directory else place


def _sources_joined_in(file: str) -> list[str]:
    """A unity build lists generated files that only include the real sources."""
    if not _UNITY_NAME.search(os.path.basename(file)):
        return []
    try:
        lines = [line for line in map(str.strip, read_source(file).lines) if line and not line.startswith(("/*", "//"))]
    except InputError:
        return []
    spellings = [found[1] for line in lines if (found := _INCLUDE.fullmatch(line))]
    paths = [real_path(os.path.join(os.path.dirname(file), spelling)) for spelling in spellings]
    return [path for path in paths if is_source(path) and os.path.isfile(path)] if len(paths) == len(lines) else []


def expand_response_files(arguments: Sequence[str], directory: str, windows: bool = os.name == "nt") -> list[str]:
    """Build tools delete their response files and make them late, so one that is not there is passed over."""
    opened: list[str] = []

    def expand(words: Sequence[str]) -> Iterator[str]:
        for word in words:
            if not word.startswith("@"):
                yield word
            elif os.path.isfile(path := os.path.join(directory, _existing_spelling(directory, word[1:]))):
                opened.append(path)
                if len(opened) > _MAX_RESPONSE_FILES:
                    raise ValueError(f"the response file {path} includes itself")
                yield from expand(_split(read_source(path).text, directory, windows))

    return list(expand(arguments))


def _split(command: str, directory: str, windows: bool) -> list[str]:
    """Most tools quote for a shell, but by the format's specification an apostrophe is a letter like any other."""
    if windows:
        return msvc.split_command(command)
    if not re.search(r"""["'\\]""", command):
        return command.split()
    try:
        words = shlex.split(command)
    except ValueError:
        return _split_as_specified(command)
    # `-I/home/o'neil/a -I/home/o'neil/b` is one word to a shell.
    if re.search(r"\w'\w", command):
        with contextlib.suppress(ValueError):
            literal = _split_as_specified(command)
            if any(_names_apostrophe_path(word, directory) for word in set(literal).difference(words)):
                return literal
    return words


def _split_as_specified(command: str) -> list[str]:
    lexer = shlex.shlex(command, posix=True)
    lexer.quotes, lexer.commenters, lexer.whitespace_split = '"', "", True
    return list(lexer)


def _names_apostrophe_path(word: str, directory: str) -> bool:
    found = re.match(r"(?:-[a-z-]+=?(?=/)|-[IFL])?([^']*'[^/]*)", word)
    return bool(found and os.path.exists(os.path.join(directory, found[1])))


def _existing_spelling(directory: str, path: str) -> str:
    return path if "\\" not in path or os.path.exists(os.path.join(directory, path)) else msvc.native_path(path)


def _with_line(message: str, text: str) -> str:
    def line_of(match: re.Match[str]) -> str:
        line = text.encode().count(b"\n", 0, int(match[1])) + 1
        return f"(line {line})"

    return re.sub(r"\(byte (\d+)\)", line_of, message)
