"""The worker process. It serves one run, and may die at any point without harming it."""

import contextlib
import gc
import os
import queue
import signal
import sys
import time
from functools import cached_property
from importlib import import_module
from typing import IO, TYPE_CHECKING

import msgspec

from sptrlint.errors import FatalError, InputError
from sptrlint.pipeline.messages import (
    Briefing,
    Done,
    Failure,
    LoadParser,
    Precompile,
    Read,
    Simulate,
    Survey,
    Surveyed,
    Task,
    receive,
    send,
)
from sptrlint.pipeline.results import describe_internal_error
from sptrlint.pipeline.stack import RECURSION_LIMIT, start_deep_thread
from sptrlint.pipeline.stamps import Stamps
from sptrlint.pipeline.store import Store
from sptrlint.pipeline.versions import product_version
from sptrlint.project.sources import set_unsaved

if TYPE_CHECKING:
    from sptrlint.pipeline.layer_store import LayerStore
    from sptrlint.pipeline.simulator import Simulator

_decode = msgspec.msgpack.Decoder(Briefing | LoadParser | Task).decode


def serve(layer_folder: str, check_version: bool) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    os.environ["LIBCLANG_NOTHREADS"] = "1"  # its own thread has a stack of 8 MiB
    os.environ["LIBCLANG_DISABLE_CRASH_RECOVERY"] = "1"  # what has crashed once is not to be trusted again
    gc.set_threshold(100_000, 20, 20)
    gc.enable()
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    # On Windows, loading a library that looks at stdin waits for as long as another thread is reading it.
    tasks = os.fdopen(os.dup(sys.stdin.fileno()), "rb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), sys.stdin.fileno())
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    start_deep_thread(lambda: _answer_all(inbox, answers, layer_folder, check_version))
    # This thread only listens, so that the worker ends with the main process even in the middle of a parse.
    with contextlib.suppress(EOFError, OSError):
        while True:
            inbox.put(receive(tasks))
    os._exit(0)


def _answer_all(inbox: queue.SimpleQueue[bytes], answers: IO[bytes], layer_folder: str, check_version: bool) -> None:
    try:
        while True:
            message = _decode(inbox.get())
            if isinstance(message, Briefing):
                desk = _Desk(message, layer_folder)
            elif isinstance(message, LoadParser):
                _load_parser()
            elif check_version and desk.briefing.version != product_version():
                cause = "a worker has another version of sptrlint or libclang; install the same on every machine"
                send(answers, msgspec.msgpack.encode(Failure(cause, fatal=True)))
            else:
                send(answers, msgspec.msgpack.encode(desk.answer(message)))
    finally:
        os._exit(1)


class _Desk:
    """Does the tasks of one briefing. It imports only the half of the product that they need."""

    def __init__(self, briefing: Briefing, layer_folder: str) -> None:
        self.briefing = briefing
        set_unsaved(briefing.unsaved)
        self._layer_folder = layer_folder
        self._started = time.time()
        self._lost: list[BaseException] = []
        # libclang calls back into Python. An error in there would only cut a list of children short.
        sys.unraisablehook = lambda lost: self._lost.append(lost.exc_value or lost.exc_type())

    def answer(self, task: Task) -> Done | Failure:
        try:
            if not isinstance(task, Simulate) and (cause := _libclang_trouble()):
                return Failure(cause, fatal=True)
            self._lost.clear()
            started = time.process_time()
            answer = self._do(task)
            if self._lost:
                raise self._lost[0]
            return Done(msgspec.msgpack.encode(answer), time.process_time() - started)
        except InputError as error:
            return Failure(str(error), fatal=isinstance(error, FatalError))
        except MemoryError:
            return Failure("ran out of memory")
        except Exception as error:
            # ctypes keeps only the name of an error that it meets in a call.
            if isinstance(error, RecursionError) or "RecursionError" in str(error):
                return Failure(f"an expression or statement nests deeper than the limit of {RECURSION_LIMIT:,} frames")
            return Failure(describe_internal_error(error))

    def _do(self, task: Task) -> object:
        scope = self.briefing.scope
        match task:
            case Survey(units):
                from sptrlint.frontend.surveying import survey

                chains, trace = survey(units, scope.is_project_file)
                return Surveyed(chains, self._layers.keep(trace))
            case Precompile(unit, chain, trace_key):
                from sptrlint.frontend.invocation import invocation_of

                self._layers.build(invocation_of(unit).language, chain, trace_key)
                return None
            case Read(unit, planned, earlier, folder):
                from sptrlint.frontend.footing import Layers
                from sptrlint.frontend.unit import read_unit

                layers = None if planned is None else Layers(self._layers, planned)
                board = Store(folder) if folder else None
                return read_unit(unit, scope.is_project_file, self.briefing.vocabulary, layers, earlier, board)
            case Simulate(scenarios):
                return self._simulator.run(scenarios)

    @cached_property
    def _layers(self) -> "LayerStore":
        from sptrlint.pipeline.layer_store import LayerStore

        store, scope = Store(self._layer_folder), self.briefing.scope
        store.prepare()
        return LayerStore(store, Stamps(scope, store, self._started), scope)

    @cached_property
    def _simulator(self) -> "Simulator":
        from sptrlint.analysis.stages import facts_of
        from sptrlint.ir.program import link
        from sptrlint.pipeline.simulator import Simulator

        simulator = Simulator(facts_of(link(self.briefing.fragments, self.briefing.vocabulary)))
        # Each path leaves a heap of cycles, which is cheapest to collect while it is in the processor's cache.
        gc.freeze()
        gc.set_threshold(3_000, 100, 100)
        return simulator


def _load_parser() -> None:
    with contextlib.suppress(Exception):  # the first task will meet the same trouble, and can report it
        _libclang_trouble()
        import_module("sptrlint.frontend.unit")
        import_module("sptrlint.frontend.toolchain").fit_to_machine(())  # most units need this answer


def _libclang_trouble() -> str:
    from sptrlint.frontend.libclang import index

    try:
        index()
    except InputError as error:
        return str(error)
    return ""
