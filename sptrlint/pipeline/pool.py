"""Spreads tasks over worker processes."""

import os
import queue
import threading
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from sptrlint.errors import InputError
from sptrlint.pipeline.messages import Briefing, Done, Failure, Task
from sptrlint.pipeline.options import Limits, Progress
from sptrlint.pipeline.process import Worker

_decode_reply = msgspec.msgpack.Decoder(Done | Failure).decode


class Pool(ABC):
    size: int
    is_local: bool
    progress: Progress | None = None
    spent: dict[str, float] | None = None  # where to add up the workers' processor seconds, by phase

    def map(self, phase: str, briefing: Briefing, tasks: Sequence[Task], kind: Any) -> Iterator[tuple[int, Any]]:
        """Each task's index, with its answer as a `kind` or else its Failure, in the order that they finish."""
        if not tasks:
            return
        encode = msgspec.msgpack.encode
        self.report(phase, 0, len(tasks))
        for done, (index, encoded) in enumerate(self._perform(encode(briefing), list(map(encode, tasks))), 1):
            reply = _decode_reply(encoded)
            if isinstance(reply, Failure) and reply.fatal:
                raise InputError(reply.cause)
            if isinstance(reply, Done) and self.spent is not None:
                self.spent[phase] = self.spent.get(phase, 0) + reply.seconds
            self.report(phase, done, len(tasks))
            yield index, reply if isinstance(reply, Failure) else msgspec.msgpack.decode(reply.answer, type=kind)

    def report(self, phase: str, done: int, total: int) -> None:
        if self.progress:
            self.progress(phase, done, total)

    @abstractmethod
    def expect_parsing(self) -> None:
        """Lets a worker get ready while this process is still busy."""

    @abstractmethod
    def _perform(self, briefing: bytes, tasks: Sequence[bytes]) -> Iterator[tuple[int, bytes]]:
        """Has `Worker.perform` called for each task, the first tasks first."""

    @abstractmethod
    def close(self) -> None: ...


class LocalPool(Pool):
    is_local = True

    def __init__(self, jobs: int | None, layer_folder: str, limits: Limits) -> None:
        self.size = jobs or _usable_cores()
        self._workers = [Worker(layer_folder, limits) for _ in range(self.size)]

    def expect_parsing(self) -> None:
        self._workers[0].load_parser()

    def _perform(self, briefing: bytes, tasks: Sequence[bytes]) -> Iterator[tuple[int, bytes]]:
        waiting = iter(list(enumerate(tasks)))
        turn = threading.Lock()
        replies: queue.Queue[tuple[int, bytes] | Exception] = queue.Queue(2 * self.size)

        def feed(worker: Worker) -> None:
            try:
                while True:
                    with turn:
                        index, task = next(waiting, (0, None))
                    if task is None:
                        return
                    replies.put((index, worker.perform(briefing, task)))
            except Exception as error:
                replies.put(error)

        for worker in self._workers[: len(tasks)]:
            threading.Thread(target=feed, args=(worker,), daemon=True).start()
        for _ in tasks:
            if isinstance(reply := replies.get(), Exception):
                raise reply
            yield reply

    def close(self) -> None:
        for worker in self._workers:
            worker.close()


def _usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
