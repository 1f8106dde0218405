"""Callbacks that a library keeps, and the handles that keep them.

`ticket_ = clock.every(5, job)` has no body in sight. The job lives on in the ticket if `[vocabulary]` says so, or if
the ticket's class can only be moved and has a destructor of the library's. That errs where such a handle drops its
callback once it has run, so a class that can be waited for is left out, and any use of the handle is taken as a cut.
"""

from collections.abc import Collection, Iterable, Iterator

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import ABSENT_CLASS, OWNERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import ownership
from sptrlint.simulation.construction import definition_of
from sptrlint.simulation.deferral import entrust
from sptrlint.simulation.heap import Expiring, Object, Pointer, Result, Storage, Symbol, Value, object_in, target_of
from sptrlint.simulation.lvalues import materialize, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, Model
from sptrlint.simulation.premises import Ground, PremiseKind
from sptrlint.simulation.unknowns import call_unknown, load

CALLBACKS = Type("callbacks", Kind.OPAQUE, "sptrlint::callbacks")
_PLACE = "#callbacks"
_CALLABLES = (Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION)
_WAITING = ("get", "wait", "join", "then")


def callables_in(call: Call) -> list[Result]:
    return [each for each in call.arguments if (found := object_in(each)) and found.type.kind in _CALLABLES]


def keep(m: Machine, keeper: Object, callback: Result) -> Object:
    """Makes a copy that lives as long as the keeper, and that the library may call at any time."""
    kept = materialize(m, UNKNOWN_TYPE, callback)
    kept.parent, kept.name = keeper, ""
    keeper.items = [*(keeper.items or ()), kept]
    note_store(m, kept)
    entrust(m, kept)
    return kept


def discard(m: Machine, kept: Object) -> None:
    if kept.parent is not None and kept in (kept.parent.items or ()):
        kept.parent.items = [each for each in kept.parent.items or () if each is not kept]
        m.destroy(kept)


def shared_handle(m: Machine, declared: Type, name: str) -> tuple[Expiring, Object]:
    """A new object of a library's, and the smart pointer to it that a call returns."""
    is_known = declared.kind in OWNERS
    pointee = m.argument_type(declared) if is_known else Type(name, Kind.OPAQUE, name)
    handle = ownership.allocate(m, pointee, Storage.NEW, "the library")
    pointer = Object(declared if is_known else m.program.compose(Kind.SHARED, "std::shared_ptr", [handle.type]))
    handle.exact = True
    ownership.own_in_place(m, pointer, handle)
    return m.temporary(pointer), handle


def _callbacks_of(whole: Object) -> Object:
    if _PLACE not in whole.fields:
        whole.attach(_PLACE, Object(CALLBACKS)).key = ""
    return whole.fields[_PLACE]


def move_handle(m: Machine, target: Object, source: Object) -> bool:
    """Whether the source keeps callbacks, which have now moved to the target."""
    if _PLACE not in source.fields or source.type.name != target.type.name:
        return False
    replaced = target.fields.pop(_PLACE, None)
    target.attach(_PLACE, source.fields.pop(_PLACE)).key = ""
    note_store(m, target)
    if replaced is not None:
        m.destroy(replaced)
    return True


def _keep_in_result(m: Machine, call: Call) -> Result:
    if call.result.kind in OWNERS or call.result.name == ABSENT_CLASS:
        result, handle = shared_handle(m, call.result, "handle")
    else:
        result = m.temporary(handle := Object(call.result))
    for callback in callables_in(call):
        keep(m, _callbacks_of(handle), callback)
    return result


def _step_over_the_rest(m: Machine, receiver: Object | None, call: Call) -> Result:
    kept = callables_in(call)
    return call_unknown(m, call.callee, receiver, [each for each in call.arguments if each not in kept], call.result)


def by_vocabulary(m: Machine, receiver: Object | None, call: Call) -> Result | None:
    vocabulary, callee = m.program.vocabulary, call.callee
    scopes = {callee.scope, receiver.type.name if receiver else callee.scope}
    names = {f"{scope}::{callee.name}".removeprefix("::") for scope in scopes}
    if not names.isdisjoint(vocabulary.result_keeps_callback) and callables_in(call):
        _step_over_the_rest(m, receiver, call)
        return _keep_in_result(m, call)
    if not names.isdisjoint(vocabulary.receiver_keeps_callback) and receiver is not None:
        for callback in callables_in(call):
            keep(m, _callbacks_of(receiver), callback)
        return _step_over_the_rest(m, None, call)
    if not names.isdisjoint(vocabulary.takes_ownership):
        others = [each for each in call.arguments if not _is_raw(each)]
        for raw in filter(_is_raw, call.arguments):
            _take_ownership(m, load(m, raw), callee.name)
        return _step_over_the_rest(m, receiver, call._replace(arguments=others))
    return None


def _is_raw(argument: Result) -> bool:
    found = object_in(argument)
    return isinstance(argument, (Pointer, Symbol)) if found is None else found.type.kind == Kind.POINTER


def _take_ownership(m: Machine, raw: Value, taker: str) -> None:
    """The function holds it as a `unique_ptr` would, out of sight."""
    if (target := target_of(raw)) is not None:
        owner = Object(m.program.compose(Kind.UNIQUE, "std::unique_ptr", [target.type]))
        owner.name = f"{taker}()"
        ownership.adopt(m, owner, raw, target, None)
        target.is_published = True


def by_signature(m: Machine, receiver: Object | None, call: Call) -> Result | None:
    """For a function with no body and no model."""
    given = call.arguments[0] if len(call.arguments) == 1 else None
    if call.callee.name == "operator=" and receiver is not None and isinstance(given, Expiring):
        return receiver if move_handle(m, receiver, given.object) else None
    if call.result.kind != Kind.RECORD or not callables_in(call) or not (ground := _owning_handle(m, call.result)):
        return None
    m.log.premises.append(m.suppose(PremiseKind.KEPT, f"the {call.result.label} keeps the callback", None, ground))
    _step_over_the_rest(m, receiver, call)
    return _keep_in_result(m, call)


def _owning_handle(m: Machine, result: Type) -> Ground | None:
    found = m.classes.of(result)
    unseen = [each for each in found.record.methods if not definition_of(m, each)] if found else []
    traits = [each.traits for each in unseen if not each.traits & ir.Trait.IMPLICIT]
    if found is None or any(each.name in _WAITING or each.traits & ir.Trait.COPY for each in found.record.methods):
        return None
    if not all(any(each & wanted for each in traits) for wanted in (ir.Trait.DESTRUCTOR, ir.Trait.MOVE)):
        return None
    text = "its class can only be moved, and has a destructor"
    return Ground(text, ir.locate(found.record.file, found.record.at))


def calls_near(m: Machine, objects: Iterable[Object]) -> Iterator[tuple[Function, ir.Call]]:
    """The calls made by the classes and closures that these objects are, or lie in."""
    around = [whole for each in objects for whole in each.enclosing()]
    classes = {found.type.name for each in around for found in m.classes.lineage(each.type)}
    closures = {each.code.function.usr for each in around if each.code and each.code.function}
    closures |= {each.stored.frame.function.usr for each in around if each.stored}
    for function in m.program.functions_in(classes, closures):
        yield from ((function, node) for node in walk(m.program.body(function)) if isinstance(node, ir.Call))


def cutting_call(m: Machine, kept: Object, names: Collection[str]) -> Ground | None:
    """A call by one of those names, by the keeper or by what the callback owns, other than in a destructor."""
    owned = [part.block.target for part in kept.subobjects() if part.block and part.type.kind in OWNERS]
    for function, call in calls_near(m, [*kept.subobjects(), *owned]):
        if call.callee.name in names and not function.traits & ir.Trait.DESTRUCTOR:
            return Ground(f"{call.callee.name}() may drop the callback", ir.locate(function.file, call.at))
    return None


def calls_any(m: Machine, callback: Result, names: Collection[str]) -> bool:
    """Whether the callback's own body does, as one that runs once and removes itself."""
    found = object_in(callback)
    functions = [each.code.function for each in found.subobjects() if each.code] if found else []
    nodes = (node for function in filter(None, functions) for node in walk(m.program.body(function)))
    return any(isinstance(node, ir.Callee) and node.name in names for node in nodes)


class Callbacks(Model):
    """What an object of a class with no model keeps. Any other change to that object may be what drops them."""

    def drops(self, m: Machine, keeper: Object, kept: Object) -> Ground | None:
        whole = keeper.parent or keeper
        key = whole.member.key or (whole.adopted.holder.key if whole.adopted and whole.adopted.holder else "")
        key = key or (whole.via.key if whole.via else "")
        for function, call in calls_near(m, [kept, *(each.block.target for each in kept.subobjects() if each.block)]):
            held = call.receiver.pointer if isinstance(call.receiver, ir.Dereference) else call.receiver
            is_change = not call.callee.traits & ir.Trait.CONST and not function.traits & ir.Trait.DESTRUCTOR
            is_this_store = kept.stored is not None and kept.stored.frame.function is function and call.arguments
            if isinstance(held, ir.Member) and held.key == key and is_change and not is_this_store:
                return Ground(f"{call.callee.name}() may drop the callback", ir.locate(function.file, call.at))
        return None
