"""asio, standalone and Boost's."""

from sptrlint.models.asio.awaitables import Awaitable, co_spawn
from sptrlint.models.asio.event_loop import POSTING, bind_to, executor_of, submit
from sptrlint.models.asio.io_objects import Asio, ErrorCode
from sptrlint.simulation.heap import Object, Result, object_in
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call
from sptrlint.simulation.unknowns import anything


def _first(call: Call) -> Object | None:
    return object_in(call.arguments[0]) if call.arguments else None


def _make_strand(m: Machine, call: Call) -> Result | None:
    return executor_of(m, user, call.result, is_new_strand=True) if (user := _first(call)) else None


_NAMESPACES = ("asio", "boost::asio")
_OPERATIONS = ("async_read", "async_write", "async_read_until", "async_read_at", "async_write_at", "async_connect")
LIBRARY = Library(
    class_models={
        **dict.fromkeys((f"{each}::awaitable" for each in _NAMESPACES), Awaitable()),
        **dict.fromkeys(("std::error_code", "boost::system::error_code"), ErrorCode()),
    },
    namespaces=dict.fromkeys((f"{each}::" for each in _NAMESPACES), Asio()),
    folder="asio",
    scopes=_NAMESPACES,
    functions={
        **dict.fromkeys(
            POSTING + _OPERATIONS, lambda m, call: submit(m, _first(call), call) if call.arguments[1:] else None
        ),
        "make_strand": _make_strand,
        "make_work_guard": lambda m, call: anything(m, call.result),
        "bind_executor": lambda m, call: bind_to(m, _first(call), call.arguments[-1]) if call.arguments else None,
        "co_spawn": co_spawn,
    },
)
