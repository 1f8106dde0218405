"""`QThread`, `QThreadPool`, `QtConcurrent::run`, and Qt's locks."""

from collections.abc import Mapping
from typing import ClassVar

from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import UNKNOWN_TYPE, Kind
from sptrlint.models.qt.qobject import QObject
from sptrlint.models.standard import concurrency
from sptrlint.simulation import keeping, threads
from sptrlint.simulation.bases import complete_object
from sptrlint.simulation.heap import Code, Life, Object, Pointer, Result, Symbol
from sptrlint.simulation.lvalues import materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, also_named, named
from sptrlint.simulation.unknowns import anything, escape


def _start(m: Machine, part: Object, _call: Call) -> Result | None:
    whole = complete_object(part)
    if not m.classes.methods(whole.type, "run") or part in m.scheduler.handles:
        return None

    def run() -> None:
        if whole.life == Life.ALIVE:
            escape(m, whole, inert=True, taken=False)
            m.call(Callee("run"), whole, (), UNKNOWN_TYPE)

    m.scheduler.handles[part] = threads.start(m, run, "starts {subject} on a new thread", whole)
    escape(m, whole, inert=True, taken=False)
    return 0


def _wait(m: Machine, handle: Object, _call: Call) -> Result:
    concurrency.join(m, handle)
    m.scheduler.handles.pop(handle, None)
    return Symbol(0, 1)


class QThread(QObject):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **QObject.methods,
        "start": _start,
        **named("wait isRunning isFinished", _wait),  # what follows a question is taken to be ordered by it
    }


def _run_on_pool(m: Machine, call: Call) -> Result | None:
    first = next((index for index, each in enumerate(call.arguments) if _is_work(call, each)), None)
    if first is None:
        return None
    work, *copies = (materialize(m, UNKNOWN_TYPE, each) for each in call.arguments[first:])
    if first and isinstance(call.arguments[0], Pointer) and isinstance(code := call.arguments[first], Code):
        is_method = code.callee.traits & Trait.METHOD  # Qt 5 takes its object first
        copies[:0] = [materialize(m, UNKNOWN_TYPE, call.arguments[first - 1])] if is_method else []
    threads.spawn(m, work, copies, pool=m.site())
    return anything(m, call.result)


def _is_work(call: Call, argument: Result) -> bool:
    return isinstance(argument, Code) or argument in keeping.callables_in(call)


class QThreadPool(QObject):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **QObject.methods,
        "start": lambda m, _, call: _run_on_pool(m, call._replace(arguments=call.arguments[:1])),
        "waitForDone": _wait,
    }

    def destroy(self, m: Machine, target: Object) -> None:
        threads.wait(m)
        super().destroy(m, target)


class QMutex(concurrency.Mutex):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **concurrency.Mutex.methods,
        **also_named(
            concurrency.Mutex.methods,
            lock="lockForWrite",
            lock_shared="lockForRead",
            try_lock="tryLock tryLockForWrite",
            try_lock_shared="tryLockForRead",
        ),
    }


class QSignal(concurrency.Signal):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **concurrency.Signal.methods,
        **also_named(
            concurrency.Signal.methods,
            notify_all="wakeOne wakeAll",
            try_acquire="tryAcquire isFinished",
            get="waitForFinished result",
        ),
    }


KINDS = {
    **dict.fromkeys(("QMutex", "QBasicMutex", "QRecursiveMutex", "QReadWriteLock"), Kind.MUTEX),
    **dict.fromkeys(("QMutexLocker", "QReadLocker", "QWriteLocker"), Kind.GUARD),
    **dict.fromkeys(("QWaitCondition", "QSemaphore", "QFuture"), Kind.SIGNAL),
}
MODELS: dict[str, Model] = {
    **{name: QMutex() if kind == Kind.MUTEX else QSignal() for name, kind in KINDS.items() if kind != Kind.GUARD},
    "QThread": QThread(),
    "QThreadPool": QThreadPool(),
}
FUNCTIONS: dict[str, FunctionModel] = {
    "run": lambda m, call: _run_on_pool(m, call) if call.callee.scope == "QtConcurrent" else None,
    **dict.fromkeys(("msleep", "usleep"), concurrency.sleep),
}
