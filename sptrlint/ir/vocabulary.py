"""Which library classes the simulator has a model for."""

from msgspec import Struct

from sptrlint.ir.types import Kind

_STANDARD_NAMESPACES = ("std", "std::tr1", "std::pmr", "std::experimental", "boost", "boost::container", "absl")
_STANDARD_CLASSES = {
    Kind.SHARED: "shared_ptr __shared_ptr __shared_ptr_access _Ptr_base shared_array local_shared_ptr",
    Kind.WEAK: "weak_ptr __weak_ptr",
    Kind.UNIQUE: "unique_ptr scoped_ptr scoped_array auto_ptr",
    Kind.SELF_BASE: "enable_shared_from_this",
    Kind.SEQUENCE: "vector deque list forward_list queue stack priority_queue initializer_list small_vector "
    "static_vector circular_buffer InlinedVector",
    Kind.ARRAY: "array",
    Kind.SET: "set multiset unordered_set unordered_multiset flat_set flat_hash_set",
    Kind.MAP: "map multimap unordered_map unordered_multimap flat_map flat_hash_map",
    Kind.TUPLE: "pair tuple",
    Kind.OPTIONAL: "optional",
    Kind.VARIANT: "variant any",
    Kind.FUNCTION: "function move_only_function copyable_function packaged_task AnyInvocable",
    Kind.REFERENCE_WRAPPER: "reference_wrapper",
    Kind.ATOMIC: "atomic __atomic_base atomic_flag atomic_shared_ptr",
    Kind.MUTEX: "mutex recursive_mutex timed_mutex recursive_timed_mutex shared_mutex shared_timed_mutex Mutex",
    Kind.GUARD: "lock_guard unique_lock scoped_lock shared_lock upgrade_lock MutexLock",
    Kind.THREAD: "thread jthread",
    Kind.SIGNAL: "promise future shared_future condition_variable condition_variable_any latch barrier "
    "counting_semaphore once_flag",
}
_KINDS = {
    f"{namespace}::{name}": kind
    for kind, names in _STANDARD_CLASSES.items()
    for name in names.split()
    for namespace in _STANDARD_NAMESPACES
} | {"boost::unordered::unordered_map": Kind.MAP, "boost::unordered::unordered_set": Kind.SET}
_ITERATOR_NAMESPACES = ("std::", "__gnu_cxx::", "boost::container::", "boost::unordered::")


class Vocabulary(Struct, frozen=True):
    """A team's own types, by qualified name without template arguments."""

    shared_pointers: tuple[str, ...] = ()
    weak_pointers: tuple[str, ...] = ()
    unique_pointers: tuple[str, ...] = ()
    mutexes: tuple[str, ...] = ()
    lock_guards: tuple[str, ...] = ()
    executors: tuple[str, ...] = ()  # classes or functions that run the callables they are given on another thread

    def kind_of(self, name: str) -> Kind | None:
        declared = (
            (Kind.SHARED, self.shared_pointers),
            (Kind.WEAK, self.weak_pointers),
            (Kind.UNIQUE, self.unique_pointers),
            (Kind.MUTEX, self.mutexes),
            (Kind.GUARD, self.lock_guards),
        )
        for kind, names in declared:
            if name in names:
                return kind
        if name in _KINDS:
            return _KINDS[name]
        if name.startswith(("asio::", "boost::asio::")):
            return Kind.ASIO
        if name.startswith(_ITERATOR_NAMESPACES) and ("iterator" in name or name.endswith("_iter")):
            return Kind.ITERATOR
        return None
