"""The standard library, and the classes of Boost that mirror it."""

from sptrlint.facts.sites import Contracts
from sptrlint.ir.summary import SELF_METHODS
from sptrlint.ir.types import CONTAINERS, SMART_POINTERS, Kind
from sptrlint.models.standard import (
    algorithms,
    atomics,
    callables,
    concurrency,
    containers,
    factories,
    handles,
    smart_pointers,
    views,
    wrappers,
)
from sptrlint.simulation.libraries import Library

_NAMESPACES = ("std", "std::tr1", "std::pmr", "std::experimental", "boost", "boost::container")
_CLASSES = {
    Kind.SHARED: "shared_ptr __shared_ptr __shared_ptr_access _Ptr_base shared_array local_shared_ptr",
    Kind.WEAK: "weak_ptr __weak_ptr",
    Kind.UNIQUE: "unique_ptr scoped_ptr scoped_array auto_ptr",
    Kind.SELF_BASE: "enable_shared_from_this",
    Kind.SEQUENCE: "vector deque list forward_list queue stack priority_queue initializer_list small_vector "
    "static_vector circular_buffer",
    Kind.ARRAY: "array",
    Kind.SET: "set multiset unordered_set unordered_multiset flat_set",
    Kind.MAP: "map multimap unordered_map unordered_multimap flat_map",
    Kind.TUPLE: "pair tuple",
    Kind.OPTIONAL: "optional expected",
    Kind.VIEW: "span basic_string_view",
    Kind.VARIANT: "variant any",
    Kind.FUNCTION: "function move_only_function copyable_function packaged_task",
    Kind.REFERENCE_WRAPPER: "reference_wrapper",
    Kind.ATOMIC: "atomic __atomic_base atomic_flag atomic_ref atomic_shared_ptr",
    Kind.MUTEX: "mutex recursive_mutex timed_mutex recursive_timed_mutex shared_mutex shared_timed_mutex",
    Kind.GUARD: "lock_guard unique_lock scoped_lock shared_lock upgrade_lock",
    Kind.THREAD: "thread jthread",
    Kind.SIGNAL: "promise future shared_future condition_variable condition_variable_any latch barrier "
    "counting_semaphore once_flag stop_source stop_token",
}
_KINDS = {
    f"{namespace}::{name}": kind
    for kind, names in _CLASSES.items()
    for name in names.split()
    for namespace in _NAMESPACES
} | {"boost::unordered::unordered_map": Kind.MAP, "boost::unordered::unordered_set": Kind.SET}

LIBRARY = Library(
    classes=_KINDS | {handles.HANDLE.name: Kind.LIBRARY},
    iterator_namespaces=("std::", "__gnu_cxx::", "boost::container::", "boost::unordered::"),
    models={
        **dict.fromkeys(SMART_POINTERS, smart_pointers.SmartPointer()),
        **dict.fromkeys(CONTAINERS, containers.Container()),
        **dict.fromkeys((Kind.OPTIONAL, Kind.VARIANT), wrappers.Box()),
        Kind.CLOSURE: callables.Closure(),
        Kind.BINDER: callables.Binder(),
        Kind.TUPLE: wrappers.Tuple(),
        Kind.REFERENCE_WRAPPER: wrappers.ReferenceWrapper(),
        Kind.FUNCTION: callables.Function(),
        Kind.MUTEX: concurrency.Mutex(),
        Kind.GUARD: concurrency.Guard(),
        Kind.THREAD: concurrency.ThreadHandle(),
        Kind.SIGNAL: concurrency.Signal(),
        Kind.ATOMIC: atomics.Atomic(),
        Kind.VIEW: views.View(),
    },
    class_models={"std::atomic_ref": atomics.AtomicReference(), **handles.MODELS},
    coroutine_handle=handles.HANDLE,
    scopes=("std", "boost"),
    functions={
        **algorithms.FUNCTIONS,
        **atomics.FUNCTIONS,
        **callables.FUNCTIONS,
        **concurrency.FUNCTIONS,
        **factories.FUNCTIONS,
        **handles.FUNCTIONS,
        **wrappers.FUNCTIONS,
    },
    copied_functions={"make_unique": factories.make_if_plain},
    plain_deleters=frozenset({"std::default_delete", "boost::movelib::default_delete"}),
    inherited=dict.fromkeys(SELF_METHODS, smart_pointers.from_this),
    contracts=Contracts(
        start_thread=frozenset({"async", "thread", "jthread"}),
        call_at_once=frozenset({*algorithms.FUNCTIONS, *algorithms.UNMODELLED, "invoke", "call_once", "wait"}),
    ),
)
