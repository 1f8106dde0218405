"""Qt: the tree of `QObject`s, signals and slots, threads, and its own pointers and containers."""

from sptrlint.facts.sites import Contracts
from sptrlint.models.qt import connections, pointers, qcontainers, qobject, qthreads
from sptrlint.simulation.libraries import Library

LIBRARY = Library(
    classes={**pointers.KINDS, **qcontainers.KINDS, **qthreads.KINDS},
    class_models={**qobject.MODELS, **pointers.MODELS, **qcontainers.MODELS, **qthreads.MODELS},
    scopes=("Q",),
    functions={**connections.FUNCTIONS, **pointers.FUNCTIONS, **qthreads.FUNCTIONS},
    inherited={"sharedFromThis": pointers.shared_from_this},
    plain_deleters=frozenset({"QScopedPointerDeleter"}),
    contracts=Contracts(
        start_thread=frozenset({"QtConcurrent::run", "QThread::create", "QThreadPool::start"}),
        delete_children=frozenset(qobject.MODELS),
        thread_bodies=frozenset({"QThread::run", "QRunnable::run"}),
    ),
)
