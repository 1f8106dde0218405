"""Sums up a function body, so that the planner need not decode it."""

from collections.abc import Iterator, Mapping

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
_LOCKING_WORDS = ("lock", "pthread_", "criticalsection", "call_once", "async")
_STARTING = frozenset({"thread", "jthread", "async", "pthread_create"})
_EMPTYING = ("clear", "erase", "pop", "remove", "reset", "swap")
_FILLING = ("push", "emplace", "insert", "reset", "async_", "set_", "post")
_TYPED = (ir.Member, ir.Global, ir.Call, ir.Construct, ir.Declare, ir.Index, ir.Invoke, ir.Dereference)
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


def summarize(body: Body, types: Mapping[TypeKey, Type]) -> Summary:
    used = {body.result, *(parameter.type for parameter in body.parameters + body.captures)}
    calls: dict[str, None] = {}
    names: set[str] = set()
    makes: list[tuple[TypeKey, Holding, ir.Position]] = []
    deletes: list[str] = []
    empties: list[str] = []
    size, invokes, fills, adopts, makes_closure = 0, False, False, False, False
    for node in walk(body):
        size += 1
        if isinstance(node, _TYPED):
            used.add(node.type)
        if isinstance(node, ir.Callee):
            names.add(node.name)
            calls.update(dict.fromkeys(_targets(node)))
        elif isinstance(node, ir.Lambda):
            calls[node.usr] = None
            makes_closure = True
        elif isinstance(node, ir.Invoke):
            invokes = True
        elif isinstance(node, ir.Delete):
            invokes = True
            deletes += _deleted_members(node.pointer, body)
        elif isinstance(node, ir.New):
            makes.append((node.type, "new", node.at))
        elif isinstance(node, ir.Adopted):
            adopts = adopts or not isinstance(node.pointer, (ir.New, ir.Constant))
        elif isinstance(node, ir.Assign):
            fills = fills or not isinstance(node.target, ir.Local)
        elif isinstance(node, ir.Call) and isinstance(node.receiver, ir.Member):
            empties += [node.receiver.key] if node.callee.name.startswith(_EMPTYING) else []
            fills = fills or node.callee.name.startswith(_FILLING)
            if made := _made_by(node, types):
                makes.append((*made, node.at))
        elif isinstance(node, (ir.Call, ir.Construct, ir.Declare)) and (made := _made_by(node, types)):
            makes.append((*made, node.at))
    kinds = _kinds_within(used, types)
    return Summary(
        size=size,
        touches_ownership=bool(kinds & SMART_POINTERS or names & _OWNERSHIP_CALLS),
        synchronizes=bool(kinds & _SYNCHRONIZING) or any(w in n.lower() for n in names for w in _LOCKING_WORDS),
        handles_callbacks=invokes or Kind.FUNCTION in kinds,
        calls=tuple(calls),
        makes=tuple(makes),
        deletes=tuple(deletes),
        empties=tuple(empties),
        fills=fills or bool(body.initializers),
        trusts_caller=adopts or bool(names & SELF_METHODS),
        starts_thread=bool(names & _STARTING) or (Kind.THREAD in kinds and not names & {"join", "joinable"}),
        makes_closure=makes_closure or "bind" in names,
    )


def _targets(callee: ir.Callee) -> tuple[str, ...]:
    if callee.traits & ir.Trait.LIBRARY.value:
        return ()
    by_name = ("." + callee.name,) if callee.traits & ir.Trait.VIRTUAL.value else ()
    return (*filter(None, [callee.usr]), *callee.candidates, *by_name)


def _kinds_within(keys: set[TypeKey], types: Mapping[TypeKey, Type]) -> set[Kind]:
    pending, kinds = list(keys), set()
    while pending:
        if found := types.get(pending.pop()):
            kinds.add(found.kind)
            pending += found.arguments
    return kinds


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
