"""compile_commands.json. Its commands are read, never run."""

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
_WINDOWS_PATH = re.compile(r"[A-Za-z]:[\\/]")


class Entry(Struct, frozen=True):
    directory: str
    file: str
    command: str | None = None
    arguments: tuple[str, ...] | None = None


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
        home = os.path.dirname(os.path.realpath(self.path))
        for entry in self._read():
            directory = os.path.join(home, _existing_spelling(home, entry.directory))
            file = os.path.join(directory, _existing_spelling(directory, entry.file))
            entry = msgspec.structs.replace(entry, directory=directory, file=os.path.normpath(file))
            if not self._is_cpp(entry):
                continue
            # A build folder that has been deleted still leads back to the sources by `..`.
            if os.path.isfile(real := os.path.realpath(file)):
                for source in _sources_joined_in(real) or [real]:
                    self.entries.setdefault(source, entry)
            else:
                self.absent.append(entry.file)

    def flags_for(self, file: str) -> Flags:
        """A file with no entry borrows the flags of its namesake, or else of its nearest neighbour."""
        if entry := self.entries.get(file):
            flags = self._flags_of(entry)
            if os.path.islink(entry.file):
                return msgspec.structs.replace(flags, kept=("-iquote", os.path.dirname(entry.file), *flags.kept))
            return flags
        candidates = self._by_stem.get(stem_of(file)) or self._one_a_folder
        return self._flags_of(self.entries[max(candidates, key=lambda other: closeness(file, other))])

    @cached_property
    def _by_stem(self) -> dict[str, list[str]]:
        files: dict[str, list[str]] = {}
        for file in sorted(self.entries):
            files.setdefault(stem_of(file), []).append(file)
        return files

    @cached_property
    def _one_a_folder(self) -> list[str]:
        return sorted({os.path.dirname(file): file for file in sorted(self.entries, reverse=True)}.values())

    def _read(self) -> list[Entry]:
        text = read_source(self.path, MAX_DATABASE_BYTES).text
        if not text.strip():
            raise InputError(f"{self.path}: the compile database is empty")
        try:
            entries = msgspec.json.decode(text, type=list[Entry])
        except (msgspec.DecodeError, RecursionError) as error:
            raise InputError(f"{self.path}: not a compile database: {_with_line(str(error), text)}") from error
        for number, entry in enumerate(entries, 1):
            if not (entry.arguments or entry.command):
                raise InputError(f"{self.path}: entry {number} ({entry.file}) has neither `command` nor `arguments`")
            if any(
                "\0" in text for text in (entry.directory, entry.file, entry.command or "", *(entry.arguments or ()))
            ):
                raise InputError(f"{self.path}: entry {number} holds a NUL character")
        return entries

    def _is_cpp(self, entry: Entry) -> bool:
        if is_source(entry.file):
            return True
        says_so = re.search(r"-x ?c\+\+(\s|$)|[/-]TP\b", " ".join(entry.arguments or (entry.command or "",)))
        return bool(says_so) and self._flags_of(entry).language == "c++"

    def _flags_of(self, entry: Entry) -> Flags:
        line = " ".join(entry.arguments) if entry.arguments else entry.command or ""
        first_flag = _FIRST_FLAG.search(line)
        is_msvc = bool(_MSVC_DRIVER.search(line[: first_flag.start() if first_flag else None]))
        windows = is_msvc or bool(_WINDOWS_PATH.match(entry.directory))
        try:
            words = entry.arguments or _split(line, windows)
            arguments = expand_response_files(
                [word for word in words[1:] if word != entry.file], entry.directory, windows
            )
        except ValueError as error:
            raise InputError(f"{self.path}: the command for {entry.file} cannot be read: {error}") from error
        return filter_flags(msvc.translate(arguments) if is_msvc else arguments, entry.directory)


def _sources_joined_in(file: str) -> list[str]:
    """A unity build lists generated files that only include the real sources."""
    if not _UNITY_NAME.search(os.path.basename(file)):
        return []
    try:
        lines = [line for line in map(str.strip, read_source(file).lines) if line and not line.startswith(("/*", "//"))]
    except InputError:
        return []
    spellings = [found[1] for line in lines if (found := _INCLUDE.fullmatch(line))]
    paths = [os.path.realpath(os.path.join(os.path.dirname(file), spelling)) for spelling in spellings]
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
                yield from expand(_split(read_source(path).text, windows))

    return list(expand(arguments))


def _split(command: str, windows: bool) -> list[str]:
    if windows:
        return msvc.split_command(command)
    return shlex.split(command) if re.search(r"""["'\\]""", command) else command.split()


def _existing_spelling(directory: str, path: str) -> str:
    return path if "\\" not in path or os.path.exists(os.path.join(directory, path)) else msvc.native_path(path)


def _with_line(message: str, text: str) -> str:
    def line_of(match: re.Match[str]) -> str:
        line = text.encode().count(b"\n", 0, int(match[1])) + 1
        return f"(line {line})"

    return re.sub(r"\(byte (\d+)\)", line_of, message)
