"""ROS 2 and ROS 1: nodes, the handles that own callbacks, and executors.

A node only watches its timers, subscriptions and services, so a callback lives as long as the handle that was returned
for it. Callbacks overlap only under a multi-threaded executor, and then not within a mutually exclusive group.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import ClassVar

from sptrlint.facts.sites import Contracts
from sptrlint.ir.types import UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import keeping, threads
from sptrlint.simulation.bases import complete_object, library_part
from sptrlint.simulation.deferral import defer
from sptrlint.simulation.heap import Life, Object, Result, object_in, target_of
from sptrlint.simulation.history import Lock
from sptrlint.simulation.libraries import Library
from sptrlint.simulation.lvalues import materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, MethodModel, Model, is_conversion, named
from sptrlint.simulation.premises import Ground
from sptrlint.simulation.unknowns import anything, escape, load

_NODES = ("rclcpp::Node", "rclcpp_lifecycle::LifecycleNode")
_ROS_1_HANDLES = {
    "subscribe": "ros::Subscriber",
    "advertiseService": "ros::ServiceServer",
    "createTimer": "ros::Timer",
    "createWallTimer": "ros::WallTimer",
    "createSteadyTimer": "ros::SteadyTimer",
}
_REENTRANT = 1


@dataclass
class _Node:
    callbacks: list[tuple[Object, Object | None]] = field(default_factory=list)  # each with its group
    parameter_callbacks: list[Object] = field(default_factory=list)


def _state(node: Object) -> _Node:
    if not isinstance(node.state, _Node):
        node.state = _Node()
    return node.state


def _pointee(m: Machine, argument: Result) -> Object | None:
    found = object_in(argument)
    return target_of(load(m, argument)) if found is None or found.is_value or found.type.kind == Kind.SHARED else None


def _group_in(m: Machine, call: Call) -> Object | None:
    """Given by itself, or as a member of the options."""
    options = (part for each in call.arguments if (found := object_in(each)) for part in found.fields.values())
    groups = (_pointee(m, each) for each in (*call.arguments, *options))
    return next((each for each in groups if each is not None and each.type.label == "CallbackGroup"), None)


def _run_later(m: Machine, node: Object, callback: Object) -> None:
    def run() -> None:
        if callback.life == Life.ALIVE and node.root.life == Life.ALIVE and not callback.root.escaped:
            _call_back(m, callback)

    defer(m, callback, run, "the executor calls {subject}", "a callback is called for as long as its handle lives")


def _create(m: Machine, node: Object, call: Call) -> Result | None:
    if not (callbacks := keeping.callables_in(call)):
        return None
    is_for_parameters = "parameters" in call.callee.name
    pointer, handle = keeping.shared_handle(m, call.result, "rclcpp::Handle")
    for callback in (keeping.keep(m, handle, each) for each in callbacks):
        if is_for_parameters:
            _state(node).parameter_callbacks.append(callback)
        else:
            _state(node).callbacks.append((callback, _group_in(m, call)))
            _run_later(m, node, callback)
    return pointer


def _create_group(m: Machine, _node: Object, call: Call) -> Result:
    pointer, group = keeping.shared_handle(m, call.result, "rclcpp::CallbackGroup")
    group.name, group.state = "group", bool(call.arguments) and load(m, call.arguments[0]) == _REENTRANT
    return pointer


def _set_parameter(m: Machine, node: Object, _call: Call) -> None:
    """The callbacks run at once, in a constructor too. The call itself is then stepped over."""
    for callback in _state(node).parameter_callbacks:
        if callback.life == Life.ALIVE and all(each.function is not _function_of(callback) for each in m.frame.stack()):
            m.invoke(callback, (), UNKNOWN_TYPE)


def _function_of(callback: Object) -> object:
    return callback.code and callback.code.function


class Node(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {
        **named("create_wall_timer create_timer create_service", _create),
        **named("create_subscription create_generic_subscription", _create),
        **{f"add_{when}_set_parameters_callback": _create for when in ("pre", "on", "post")},
        **named("declare_parameter declare_parameters", _set_parameter),
        **named("set_parameter set_parameters set_parameters_atomically", _set_parameter),
        "create_callback_group": _create_group,
        **named("get_logger get_name get_namespace get_clock now", lambda m, _, call: anything(m, call.result)),
    }


def _add_node(m: Machine, executor: Object, call: Call) -> Result | None:
    whole = _pointee(m, call.arguments[0]) if call.arguments else None
    if whole is None or (node := library_part(m, whole)) is None:
        return None
    executor.state = [*_nodes_of(executor), node]
    return 0


def _nodes_of(executor: Object) -> list[Object]:
    return executor.state if isinstance(executor.state, list) else []


def _spin_on_threads(m: Machine, executor: Object, _call: Call) -> Result:
    for node in _nodes_of(executor):
        for callback, group in _state(node).callbacks:
            is_reentrant = group is not None and group.state is True
            # A group that was made out of sight may be of either type, and may be any other.
            lock = Lock(node if group is None else group if group.state is False else None)
            for _ in range(1 + is_reentrant) if callback.life == Life.ALIVE else ():
                thread = threads.start(m, partial(_call_back, m, callback), "a thread takes {subject}", callback)
                thread.locks = () if is_reentrant else (lock,)
    started = list(m.scheduler.threads)
    threads.wait(m)
    m.thread.acquired |= set(started)
    for node in _nodes_of(executor):
        escape(m, complete_object(node))
    return 0


def _call_back(m: Machine, callback: Object) -> None:
    mark = len(m.temporaries)
    m.invoke(callback, (), UNKNOWN_TYPE)
    m.destroy_down_to(m.temporaries, mark)


class MultiThreadedExecutor(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = {"add_node": _add_node, "spin": _spin_on_threads}


def _register(m: Machine, _node: Object, call: Call) -> Result | None:
    """A method with a `shared_ptr` to its object is only tracked, so that form is stepped over."""
    if not (callbacks := keeping.callables_in(call)):
        return None
    name = _ROS_1_HANDLES[call.callee.name]
    pointer, shared = keeping.shared_handle(m, UNKNOWN_TYPE, name)
    keeping.keep(m, shared, callbacks[0])
    m.claim(pointer.object)
    handle = Object(Type(name, Kind.OPAQUE, name))
    handle.attach("impl", pointer.object).key = ""
    return m.temporary(handle)


class NodeHandle(Model):
    methods: ClassVar[Mapping[str, MethodModel]] = dict.fromkeys(_ROS_1_HANDLES, _register)


class SharedHandle(Model):
    """Its copies share one callback, which the last of them drops."""

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        former = target.fields.pop("impl", None)
        if source is not None and "impl" in source.fields:
            target.attach("impl", materialize(m, UNKNOWN_TYPE, source.fields["impl"])).key = ""
            note_store(m, target.fields["impl"])
        if former is not None:
            m.destroy(former)

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.construct(m, target, [source])

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        if call.callee.name in ("operator=", "shutdown"):
            self.construct(m, target, call.arguments)
            return target
        is_made_up = is_conversion(call.callee) and call.result.name == target.type.name
        return target if is_made_up else None

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        return keeping.cutting_call(m, kept, ("shutdown",))


LIBRARY = Library(
    class_models={
        **dict.fromkeys(_NODES, Node()),
        "rclcpp::executors::MultiThreadedExecutor": MultiThreadedExecutor(),
        "ros::NodeHandle": NodeHandle(),
        **dict.fromkeys(_ROS_1_HANDLES.values(), SharedHandle()),
    },
    contracts=Contracts(share_themselves=frozenset(_NODES)),
)
