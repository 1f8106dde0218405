"""Sums up a function body, so that the facts of a program can be had without decoding it."""

from collections.abc import Iterator, Mapping
from typing import Any

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, CallSite, Handover, Holding, LibraryCall, Mention, Summary, Usage
from sptrlint.ir.guarding import guarded_nodes
from sptrlint.ir.mentions import Mentions, filling, is_nothing, key_of
from sptrlint.ir.traversal import Nodes
from sptrlint.ir.types import SMART_POINTERS, Kind, Type, TypeKey

SELF_METHODS = frozenset({"shared_from_this", "weak_from_this"})
SHARED_FACTORIES = frozenset({"make_shared", "allocate_shared", "make_shared_for_overwrite", "make_local_shared"})
UNIQUE_FACTORIES = frozenset({"make_unique", "make_unique_for_overwrite"})
_OWNERSHIP_CALLS = SELF_METHODS | SHARED_FACTORIES | UNIQUE_FACTORIES
_INERT = frozenset({Kind.SCALAR, Kind.OPAQUE, Kind.MUTEX})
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


def summarize(body: Body, types: Mapping[TypeKey, Type]) -> Summary:
    nodes = Nodes(body)
    mentions, guarded = Mentions(body, nodes, types), guarded_nodes(nodes, types)
    locked = guarded_nodes(nodes, types, surely=True) if guarded else guarded
    used = {body.result, *(parameter.type for parameter in body.parameters + body.captures)}
    used.update(node.type for kind in _TYPED for node in nodes.of(kind))
    within = list(_types_within(used, types))
    kinds = {each.kind for each in within}
    names = {callee.name for callee in nodes.of(ir.Callee)}
    places: list[ir.Member | ir.Global] = [*nodes.of(ir.Member), *nodes.of(ir.Global)]
    makers: list[ir.Call | ir.Construct | ir.Declare] = [
        *nodes.of(ir.Call),
        *nodes.of(ir.Construct),
        *nodes.of(ir.Declare),
    ]
    makes = [(*made, node.at) for node in makers if (made := _made_by(node, types))]
    makes += [(node.type, "new", node.at) for node in nodes.of(ir.New)]
    adopts = any(not isinstance(node.pointer, (ir.New, ir.Constant)) for node in nodes.of(ir.Adopted))
    pointers = [each for each in within if each.kind in SMART_POINTERS]
    said = {(key_of(place), usage, id(place) in locked): place.at for place, usage in mentions}
    said |= {(it.target, filling(it.value), False): it.at for it in body.initializers if not is_nothing(it.value)}
    said |= {(it.target, Usage.BORROWS, False): it.at for it in body.initializers if mentions.is_borrowed(it.value)}
    return Summary(
        size=len(nodes),
        kinds=sum(1 << kind for kind in kinds),
        touches_ownership=bool(pointers or names & _OWNERSHIP_CALLS),
        owns_objects=bool(names & SELF_METHODS)
        or not all(_is_buffer(each, types) for each in pointers)
        or (not pointers and bool(names & _OWNERSHIP_CALLS)),
        takes_lock=bool(guarded),
        handles_callbacks=bool(nodes.of(ir.Invoke) or nodes.of(ir.Delete)) or Kind.FUNCTION in kinds,
        trusts_caller=adopts or bool(names & SELF_METHODS),
        calls=_call_sites(nodes, guarded),
        library_calls=tuple({(each.name, each.receiver): each for each in _library_calls(nodes, types)}.values()),
        makes=tuple(makes),
        members=tuple(dict.fromkeys(key_of(each) for each in places if _kind(each.type, types) not in _INERT)),
        mentions=tuple(Mention(key, usage.value, at, is_locked) for (key, usage, is_locked), at in said.items()),
        handovers=tuple(_handovers(body, nodes, mentions, types)),
    )


def _kind(key: TypeKey, types: Mapping[TypeKey, Type]) -> Kind:
    return types[key].kind if key in types else Kind.UNKNOWN


def _call_sites(nodes: Nodes, guarded: set[int]) -> tuple[CallSite, ...]:
    """Making a lambda, or taking the address of a function, counts as a call of it."""
    calls: list[tuple[object, tuple[str, ...], ir.Position, tuple[ir.Expression, ...]]] = [
        *((each, _targets(each.callee), each.at, each.arguments) for each in nodes.of(ir.Call)),
        *((each, _targets(each.constructor), each.at, each.arguments) for each in nodes.of(ir.Construct)),
        *((each, _targets(each.callee), 0, ()) for each in nodes.of(ir.FunctionAddress)),
        *((each, (each.usr,), each.at, ()) for each in nodes.of(ir.Lambda)),
    ]
    distinct = {
        (target, id(node) in guarded, any(map(is_nothing, arguments))): at
        for node, targets, at, arguments in calls
        for target in targets
    }
    return tuple(CallSite(target, at, *how) for (target, *how), at in distinct.items())


def _library_calls(nodes: Nodes, types: Mapping[TypeKey, Type]) -> Iterator[LibraryCall]:
    for call in nodes.of(ir.Call):
        held = call.receiver.pointer if isinstance(call.receiver, ir.Dereference) else call.receiver
        if isinstance(held, (ir.Member, ir.Global)):
            if any(each.kind in (Kind.LIBRARY, Kind.THREAD) for each in _types_within({held.type}, types)):
                yield LibraryCall(call.callee.name, key_of(held), call.at)
        elif held is None and call.callee.traits & ir.Trait.LIBRARY.value and not call.callee.scope:
            yield LibraryCall(call.callee.name, "", call.at)


def _handovers(body: Body, nodes: Nodes, mentions: Mentions, types: Mapping[TypeKey, Type]) -> Iterator[Handover]:
    if not nodes.of(ir.Lambda) and not nodes.of(ir.FunctionAddress):
        return

    def callables(arguments: tuple[ir.Expression, ...]) -> Iterator[str]:
        for argument in map(mentions.value_of, arguments):
            match argument:
                case ir.Lambda(usr=usr) | ir.FunctionAddress(callee=ir.Callee(usr=usr)) if usr:
                    yield usr
                case ir.Call(callee=callee, arguments=bound) if callee.name.startswith("bind") and not callee.usr:
                    yield from callables(tuple(each for each in bound[:1] if not isinstance(each, ir.Local)))

    def makes_thread(*keys: TypeKey) -> bool:
        return any(each.kind == Kind.THREAD for each in _types_within(set(keys), types))

    for call in nodes.of(ir.Call):
        held = call.receiver if isinstance(call.receiver, (ir.Member, ir.Global)) and not call.callee.usr else None
        to_thread = not call.callee.usr and makes_thread(call.type, held.type if held else "")
        for usr in callables(call.arguments) if not call.callee.name.startswith("bind") else ():
            yield Handover(usr, call.at, call.callee, key_of(held) if held else "", to_thread)
    for made in nodes.of(ir.Construct):
        if _kind(made.type, types) in (Kind.THREAD, Kind.RECORD):
            for usr in callables(made.arguments):
                yield Handover(usr, made.at, made.constructor, to_thread=makes_thread(made.type))
    stores = [(key_of(a.target), a.value, a.at) for a in nodes.of(ir.Assign) if isinstance(a.target, ir.Member)]
    for key, value, at in (*stores, *((each.target, each.value, each.at) for each in body.initializers)):
        if not (isinstance(value, ir.Construct) and makes_thread(value.type)):
            yield from (Handover(usr, at, member=key) for usr in callables((value,)))


def _is_buffer(pointer: Type, types: Mapping[TypeKey, Type]) -> bool:
    held = {each.kind for each in _types_within(set(pointer.arguments[:1]), types)}
    return pointer.kind == Kind.UNIQUE and held == {Kind.ARRAY, Kind.SCALAR}


def _targets(callee: ir.Callee | None) -> tuple[str, ...]:
    if callee is None or callee.traits & ir.Trait.LIBRARY.value:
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


def _made_by(
    node: ir.Call | ir.Construct | ir.Declare, types: Mapping[TypeKey, Type]
) -> tuple[TypeKey, Holding] | None:
    kind = _kind(node.type, types)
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
