"""Lets the workers of one run take over the headers that another has lowered."""

import random
from collections.abc import Iterable
from hashlib import sha256
from typing import Protocol, TypeVar

from sptrlint.frontend.contexts import Context, Facts, agree
from sptrlint.frontend.lowered import LoweredFile

_Value = TypeVar("_Value")


class Board(Protocol):
    """What all workers can read and write. It lasts for one run."""

    def get(self, key: str, kind: type[_Value]) -> _Value | None: ...

    def put(self, key: str, value: object) -> None: ...


class Exchange:
    """For one unit. It takes a header only from a unit with which it disagrees on none."""

    def __init__(self, board: Board, context: Context, source: str) -> None:
        self._board = board
        self._context = context
        self._source = source
        self._name = ""
        self._agrees: dict[str, bool] = {}

    def in_turn(self, files: Iterable[_Value]) -> list[_Value]:
        """Workers that start together would otherwise lower the same headers in step."""
        return sorted(files, key=lambda _: random.random())

    def take(self, path: str, layout: bytes) -> LoweredFile | None:
        if (offer := self._board.get(self._key(path, layout), tuple[str, LoweredFile])) is None:
            return None
        giver, file = offer
        if giver not in self._agrees:
            facts = self._board.get(giver, Facts)
            self._agrees[giver] = facts is not None and agree(facts, self._context.facts)
        return file if self._agrees[giver] else None

    def offer(self, file: LoweredFile) -> None:
        if file.path == self._source:
            return
        if not self._name:
            self._name = random.randbytes(16).hex()
            self._board.put(self._name, self._context.facts)
        self._board.put(self._key(file.path, file.layout), (self._name, file))

    def _key(self, path: str, layout: bytes) -> str:
        return sha256(ascii((self._context.family, path, layout)).encode()).hexdigest()[:32]
