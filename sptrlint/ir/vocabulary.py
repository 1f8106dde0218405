"""A team's own names for what the simulator has a model of."""

from msgspec import Struct

from sptrlint.ir.types import Kind


class Vocabulary(Struct, frozen=True):
    """A team's own types, by qualified name without template arguments."""

    shared_pointers: tuple[str, ...] = ()
    weak_pointers: tuple[str, ...] = ()
    unique_pointers: tuple[str, ...] = ()
    mutexes: tuple[str, ...] = ()
    lock_guards: tuple[str, ...] = ()
    executors: tuple[str, ...] = ()  # classes or functions that run the callables they are given on another thread
    intrusive_pointers: tuple[str, ...] = ()
    result_keeps_callback: tuple[str, ...] = ()  # these three name functions
    receiver_keeps_callback: tuple[str, ...] = ()
    takes_ownership: tuple[str, ...] = ()

    @property
    def describes_functions(self) -> bool:
        return bool(self.result_keeps_callback or self.receiver_keeps_callback or self.takes_ownership)

    def is_executor(self, scope: str, name: str) -> bool:
        return bool(self.executors) and (
            scope in self.executors or f"{scope}::{name}".removeprefix("::") in self.executors
        )

    def kind_of(self, name: str) -> Kind | None:
        declared = (
            (Kind.SHARED, self.shared_pointers),
            (Kind.SHARED, self.intrusive_pointers),
            (Kind.WEAK, self.weak_pointers),
            (Kind.UNIQUE, self.unique_pointers),
            (Kind.MUTEX, self.mutexes),
            (Kind.GUARD, self.lock_guards),
        )
        return next((kind for kind, names in declared if name in names), None)
