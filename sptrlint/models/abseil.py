"""Abseil's containers, mutexes and `StatusOr`."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from msgspec.structs import replace

from sptrlint.ir.types import Kind
from sptrlint.models.standard import algorithms, callables, concurrency, factories, wrappers
from sptrlint.simulation import threads
from sptrlint.simulation.heap import Object, Result
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, also_named, named
from sptrlint.simulation.unknowns import anything, escape

_CLASSES = {
    Kind.SEQUENCE: "InlinedVector",
    Kind.SET: "flat_hash_set node_hash_set btree_set btree_multiset",
    Kind.MAP: "flat_hash_map node_hash_map btree_map btree_multimap",
    Kind.OPTIONAL: "optional StatusOr",
    Kind.VARIANT: "variant any",
    Kind.FUNCTION: "AnyInvocable",
    Kind.VIEW: "Span string_view",
    Kind.MUTEX: "Mutex",
    Kind.GUARD: "MutexLock ReaderMutexLock WriterMutexLock ReleasableMutexLock MutexLockMaybe",
    Kind.SIGNAL: "Notification CondVar BlockingCounter Barrier once_flag",
}
_ALGORITHMS = "for_each find find_if find_if_not any_of all_of none_of count count_if sort stable_sort reverse"


def _lock_when(m: Machine, mutex: Object, call: Call) -> Result:
    concurrency.wait_for_signal(m, mutex, call)
    threads.lock(m, mutex, shared=call.callee.name.startswith("Reader"))
    return anything(m, call.result)


def _assert_held(m: Machine, mutex: Object, _call: Call) -> Result:
    threads.lock(m, mutex)
    return 0


class Mutex(concurrency.Mutex):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **concurrency.Mutex.methods,
        **also_named(
            concurrency.Mutex.methods,
            lock="Lock WriterLock",
            lock_shared="ReaderLock",
            try_lock="TryLock WriterTryLock",
            try_lock_shared="ReaderTryLock",
            unlock="Unlock WriterUnlock ReaderUnlock",
        ),
        **{
            f"{who}LockWhen{limit}": _lock_when
            for who in ("", "Reader", "Writer")
            for limit in ("", "WithTimeout", "WithDeadline")
        },
        **named("Await AwaitWithTimeout AwaitWithDeadline", concurrency.wait_for_signal),
        **named("AssertHeld AssertReaderHeld", _assert_held),
    }


class Guard(concurrency.Guard):
    methods: ClassVar[Mapping[str, MethodModel]] = also_named(concurrency.Guard.methods, unlock="Release")

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        for condition in arguments[1:]:
            escape(m, condition)
            threads.wait(m)
        super().construct(m, target, arguments[:1])


class Signal(concurrency.Signal):
    methods: ClassVar[Mapping[str, MethodModel]] = also_named(
        concurrency.Signal.methods,
        notify_all="Notify Signal SignalAll",
        request_stop="DecrementCount",
        wait="Wait WaitForNotification",
        wait_for="WaitWithTimeout WaitWithDeadline WaitForNotificationWithTimeout WaitForNotificationWithDeadline",
        arrive_and_wait="Block",
        stop_requested="HasBeenNotified",
    )


class StatusOr(wrappers.Box):
    empty_tags = ("Status",)
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **wrappers.Box.methods,
        **also_named(wrappers.Box.methods, has_value="ok"),
        **named("status IgnoreError", lambda m, _, call: anything(m, call.result)),
    }


def _wrap_unique(m: Machine, call: Call) -> Result | None:
    if call.result.kind != Kind.UNIQUE:
        return None
    pointer = Object(call.result)
    m.construct(pointer, call.arguments)
    return m.temporary(pointer)


def _on_container(m: Machine, call: Call) -> Result | None:
    name = call.callee.name.removeprefix("c_")
    return algorithms.FUNCTIONS[name](m, call._replace(callee=replace(call.callee, name=name)))


_MODELS = {Kind.MUTEX: Mutex(), Kind.GUARD: Guard(), Kind.SIGNAL: Signal()}
_KINDS = {f"absl::{name}": kind for kind, names in _CLASSES.items() for name in names.split()}
LIBRARY = Library(
    classes=_KINDS,
    iterator_namespaces=("absl::container_internal::",),
    class_models={name: _MODELS[kind] for name, kind in _KINDS.items() if kind in _MODELS}
    | {"absl::StatusOr": StatusOr()},
    scopes=("absl",),
    functions={
        "WrapUnique": _wrap_unique,
        "make_unique": factories.make,
        "erase_if": algorithms.FUNCTIONS["erase_if"],
        "bind_front": callables.FUNCTIONS["bind_front"],
        "call_once": concurrency.FUNCTIONS["call_once"],
        "SleepFor": concurrency.sleep,
        **{f"c_{name}": _on_container for name in _ALGORITHMS.split()},
    },
)
