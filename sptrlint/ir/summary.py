"""Sums up a function body, so that the planner need not decode it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import astuple

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, Holding, Summary
from sptrlint.ir.types import SMART_POINTERS, Kind, Type, TypeKey

SELF_METHODS = frozenset({"shared_from_this", "weak_from_this"})
SHARED_FACTORIES = frozenset({"make_shared", "allocate_shared", "make_shared_for_overwrite", "make_local_shared"})
UNIQUE_FACTORIES = frozenset({"make_unique", "make_unique_for_overwrite"})
_OWNERSHIP_CALLS = SELF_METHODS | SHARED_FACTORIES | UNIQUE_FACTORIES
_SYNCHRONIZING = frozenset({Kind.MUTEX, Kind.GUARD, Kind.THREAD, Kind.SIGNAL})
_LOCKING_WORDS = re.compile(r"(?<![bBcC])lock|Lock|(?<![BC])LOCK|pthread_|CriticalSection|call_once|async")
_INERT = frozenset({Kind.SCALAR, Kind.OPAQUE, Kind.UNKNOWN, Kind.MUTEX})
_Node = TypeVar("_Node")
_STARTING = frozenset({"thread", "jthread", "async", "pthread_create"})
_EMPTYING = ("clear", "erase", "pop", "remove", "reset", "swap")
_DRIVING = ("run", "poll", "stop", "cancel", "close")
_FILLING = ("push", "emplace", "insert", "reset", "async_", "set_", "post")
_TYPED: tuple[type[Any], ...] = (
    ir.Member,
    ir.Global,
    ir.Call,
    ir.Construct,
    ir.Declare,
    ir.Index,
    ir.Invoke,
    ir.Dereference,
)
_LEAVES = (ir.Callee, ir.Advice, ir.Local, ir.Constant, ir.This)


def walk(root: Struct) -> Iterator[Struct]:
    pending: list[object] = [root]
    while pending:
        node = pending.pop()
        if type(node) is tuple:
            pending += node
        elif isinstance(node, Struct):
            yield node
            if not isinstance(node, _LEAVES):
                pending += astuple(node)


class _Census:
    """The nodes of one body, by class."""

    def __init__(self, body: Body) -> None:
        self._nodes: defaultdict[type, list[Any]] = defaultdict(list)
        for node in walk(body):
            self._nodes[type(node)].append(node)

    def __len__(self) -> int:
        return sum(map(len, self._nodes.values()))

    def of(self, kind: type[_Node]) -> list[_Node]:
        return self._nodes[kind]


def summarize(body: Body, types: Mapping[TypeKey, Type]) -> Summary:
    nodes = _Census(body)
    used = {body.result, *(parameter.type for parameter in body.parameters + body.captures)}
    used.update(node.type for kind in _TYPED for node in nodes.of(kind))
    within = list(_types_within(used, types))
    kinds = {each.kind for each in within}
    names = {callee.name for callee in nodes.of(ir.Callee)}
    calls = [usr for callee in nodes.of(ir.Callee) for usr in _targets(callee)]
    on_members = [
        (call.receiver.key, call.callee.name) for call in nodes.of(ir.Call) if isinstance(call.receiver, ir.Member)
    ]
    named = [(each.key, each.type) for each in nodes.of(ir.Member)] + [
        (each.usr, each.type) for each in nodes.of(ir.Global)
    ]
    makers: list[ir.Call | ir.Construct | ir.Declare] = [
        *nodes.of(ir.Call),
        *nodes.of(ir.Construct),
        *nodes.of(ir.Declare),
    ]
    makes = [(*made, node.at) for node in makers if (made := _made_by(node, types))]
    makes += [(node.type, "new", node.at) for node in nodes.of(ir.New)]
    adopts = any(not isinstance(node.pointer, (ir.New, ir.Constant)) for node in nodes.of(ir.Adopted))
    assigns = any(not isinstance(node.target, ir.Local) for node in nodes.of(ir.Assign))
    pointers = [each for each in within if each.kind in SMART_POINTERS]
    return Summary(
        size=len(nodes),
        touches_ownership=bool(pointers or names & _OWNERSHIP_CALLS),
        owns_objects=bool(names & SELF_METHODS)
        or not all(_is_buffer(each, types) for each in pointers)
        or (not pointers and bool(names & _OWNERSHIP_CALLS)),
        synchronizes=bool(kinds & _SYNCHRONIZING) or any(_LOCKING_WORDS.search(name) for name in names),
        handles_callbacks=bool(nodes.of(ir.Invoke) or nodes.of(ir.Delete)) or Kind.FUNCTION in kinds,
        calls=tuple(dict.fromkeys([*calls, *(node.usr for node in nodes.of(ir.Lambda))])),
        makes=tuple(makes),
        deletes=tuple(key for node in nodes.of(ir.Delete) for key in _deleted_members(node.pointer, body)),
        members=tuple(dict.fromkeys(key for key, held in named if held in types and types[held].kind not in _INERT)),
        empties=tuple(key for key, method in on_members if method.startswith(_EMPTYING)),
        fills=assigns or bool(body.initializers) or any(method.startswith(_FILLING) for _, method in on_members),
        trusts_caller=adopts or bool(names & SELF_METHODS),
        starts_thread=bool(names & _STARTING) or (Kind.THREAD in kinds and not names & {"join", "joinable"}),
        drives_loop=Kind.ASIO in kinds and any(name.startswith(_DRIVING) for name in names),
        is_concurrent=bool(kinds & {*_SYNCHRONIZING, Kind.ATOMIC, Kind.ASIO} or names & _STARTING),
        makes_closure=bool(nodes.of(ir.Lambda)) or "bind" in names,
    )


def _is_buffer(pointer: Type, types: Mapping[TypeKey, Type]) -> bool:
    held = {each.kind for each in _types_within(set(pointer.arguments[:1]), types)}
    return pointer.kind == Kind.UNIQUE and held == {Kind.ARRAY, Kind.SCALAR}


def _targets(callee: ir.Callee) -> tuple[str, ...]:
    if callee.traits & ir.Trait.LIBRARY.value:
        return ()
    by_name = ("." + callee.name,) if callee.traits & ir.Trait.VIRTUAL.value else ()
    return (*filter(None, [callee.usr]), *callee.candidates, *by_name)


def _types_within(keys: set[TypeKey], types: Mapping[TypeKey, Type]) -> Iterator[Type]:
    pending, seen = list(keys), set(keys)
    while pending:
        if found := types.get(pending.pop()):
            yield found
            pending += [key for key in found.arguments if key not in seen]
            seen.update(found.arguments)


def _deleted_members(pointer: ir.Expression, body: Body) -> list[str]:
    """The members that `delete pointer` frees: `delete raw_`, `delete items_[i]`, or a loop's `delete item`."""
    sources: list[Struct] = [pointer]
    for local in (node for node in walk(pointer) if isinstance(node, ir.Local)):
        for node in walk(body):
            if isinstance(node, ir.ForEach) and local.name in (node.variable.name, *node.variable.bindings):
                sources.append(node.range)
            elif isinstance(node, ir.Declare) and node.name == local.name and node.initializer:
                sources.append(node.initializer)
    return [
        node.key
        for source in sources
        for node in walk(source)
        if isinstance(node, ir.Member) and isinstance(node.base, ir.Dereference) and node.base.pointer == ir.This()
    ]


def _made_by(
    node: ir.Call | ir.Construct | ir.Declare, types: Mapping[TypeKey, Type]
) -> tuple[TypeKey, Holding] | None:
    kind = types[node.type].kind if node.type in types else Kind.UNKNOWN
    if isinstance(node, ir.Declare):
        return (node.type, "value") if kind == Kind.RECORD else None
    if kind not in (Kind.SHARED, Kind.UNIQUE) and not (isinstance(node, ir.Call) and node.callee.name == "reset"):
        return None
    holding: Holding = "unique" if kind == Kind.UNIQUE else "shared"
    if isinstance(node, ir.Call) and node.callee.name in _OWNERSHIP_CALLS and node.callee.type_arguments:
        return node.callee.type_arguments[0], holding
    first = node.arguments[0] if len(node.arguments) == 1 else None
    if isinstance(first, ir.Adopted) and isinstance(first.pointer, ir.New):
        return first.pointer.type, holding
    return None
