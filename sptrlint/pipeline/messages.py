"""What the main process and a worker say to each other."""

import struct
from typing import IO

from msgspec import Struct

from sptrlint.frontend.layers import Chain
from sptrlint.frontend.lowered import LoweredHeaders
from sptrlint.ir.vocabulary import Vocabulary
from sptrlint.project.scope import Scope
from sptrlint.project.units import Unit

_LENGTH = struct.Struct("<Q")


class _Message(Struct, frozen=True, tag=True):
    pass


class Briefing(_Message, frozen=True):
    """What all tasks of a phase share. A worker gets it once, and does not answer."""

    version: str
    scope: Scope
    vocabulary: Vocabulary
    fragments: tuple[bytes, ...] = ()  # the program, once there is one
    unsaved: dict[str, bytes] = {}  # as in project/sources.py


class LoadParser(_Message, frozen=True):
    """Sent ahead of the first task, and not answered."""


class Survey(_Message, frozen=True):
    """Answered with a Surveyed."""

    units: tuple[Unit, ...]


class Surveyed(Struct, frozen=True):
    chains: list[Chain]  # one for each unit
    trace: str  # its key in the store of layers


class Precompile(_Message, frozen=True):
    """Answered with None."""

    unit: Unit
    chain: Chain
    trace: str  # as in Surveyed; it spares a run of the preprocessor


class Read(_Message, frozen=True):
    """Answered with a Lowered."""

    unit: Unit
    chain: Chain | None = None  # None for no precompiled headers at all
    earlier: LoweredHeaders | None = None
    board: str | None = None  # a folder through which the workers share lowered headers


class Simulate(_Message, frozen=True):
    """Answered with a Simulated, or a Failure, for each scenario."""

    scenarios: tuple[bytes, ...]


Task = Survey | Precompile | Read | Simulate


class Simulated(_Message, frozen=True):
    outcome: bytes
    questions: list[bytes]  # that it put to the facts


class Done(_Message, frozen=True):
    answer: bytes
    seconds: float  # of processor time


class Failure(_Message, frozen=True):
    cause: str
    crashed: bool = False
    fatal: bool = False  # no task can succeed, as with a broken installation


def send(stream: IO[bytes], message: bytes) -> None:
    stream.write(_LENGTH.pack(len(message)))
    stream.write(message)
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    """Raises EOFError if the other side has gone."""
    (length,) = _LENGTH.unpack(_exactly(stream, _LENGTH.size))
    return _exactly(stream, length)


def _exactly(stream: IO[bytes], length: int) -> bytes:
    data = stream.read(length)
    if len(data) < length:
        raise EOFError
    return data
