"""What the standard library, Boost and asio do to ownership."""

from sptrlint.ir.types import CONTAINERS, SMART_POINTERS, Kind
from sptrlint.simulation.library import (
    algorithms,
    asio,
    callables,
    concurrency,
    containers,
    factories,
    libc,
    smart_pointers,
    wrappers,
)
from sptrlint.simulation.library.model import FunctionModel, Model, Scalar

MODELS: dict[Kind, Model] = {
    **dict.fromkeys(Kind, Model()),
    **dict.fromkeys((Kind.SCALAR, Kind.POINTER, Kind.ITERATOR), Scalar()),
    **dict.fromkeys(SMART_POINTERS, smart_pointers.SmartPointer()),
    **dict.fromkeys(CONTAINERS, containers.Container()),
    **dict.fromkeys((Kind.OPTIONAL, Kind.VARIANT), wrappers.Box()),
    **dict.fromkeys((Kind.CLOSURE, Kind.BINDER), callables.Closure()),
    Kind.TUPLE: wrappers.Tuple(),
    Kind.REFERENCE_WRAPPER: wrappers.ReferenceWrapper(),
    Kind.FUNCTION: callables.Function(),
    Kind.MUTEX: concurrency.Mutex(),
    Kind.GUARD: concurrency.Guard(),
    Kind.THREAD: concurrency.ThreadHandle(),
    Kind.SIGNAL: concurrency.Signal(),
    Kind.ATOMIC: concurrency.Atomic(),
    Kind.ASIO: asio.Asio(),
}
FUNCTIONS: dict[str, FunctionModel] = {
    **algorithms.FUNCTIONS,
    **asio.FUNCTIONS,
    **callables.FUNCTIONS,
    **concurrency.FUNCTIONS,
    **libc.FUNCTIONS,
    **factories.FUNCTIONS,
    **wrappers.FUNCTIONS,
}
