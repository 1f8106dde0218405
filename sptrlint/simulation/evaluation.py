"""Evaluates expressions."""

from collections.abc import Callable
from typing import Any

from sptrlint.ir import nodes as ir
from sptrlint.ir.types import CONTAINERS, REFERENCES, SMART_POINTERS, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import awaiting, iterators, operators, ownership, threads
from sptrlint.simulation.closures import CLOSURE
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.construction import Designated
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.heap import (
    UNTYPED,
    Braces,
    Code,
    ContainerIterator,
    Emptiness,
    Expiring,
    Life,
    Null,
    Object,
    Pointer,
    Result,
    Storage,
    Symbol,
    object_in,
    target_of,
)
from sptrlint.simulation.history import Act, Havoc
from sptrlint.simulation.lvalues import (
    SCALAR,
    follow,
    materialize,
    member,
    note_store,
    reference_to,
    reinterpreted,
    require_alive,
    whole_of,
)
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import anything, as_object, escape, load


def _opaque(m: Machine, node: ir.Opaque) -> Result:
    operands = [each for each in node.operands if not _is_out_of_scope(m, each)] if node.broken else node.operands
    for operand in m.evaluate_all(operands):
        if node.broken:
            escape(m, operand)
        elif isinstance(operand, (Pointer, Symbol)) and operand.target is not None:
            operand.target.escaped = operand.target.is_published = True
    if node.broken and m.frame.function.traits & ir.Trait.BROKEN.value:
        m.log.havocs.append(Havoc(len(m.log.events), m.thread, None, reaches_objects=True, may_not_return=True))
        m.record(Act.UNKNOWN, "steps over code that did not compile")
    return anything(m, m.type(node.type))


def _is_out_of_scope(m: Machine, mention: ir.Expression) -> bool:
    """A word in text that did not compile need not mean the variable of that name."""
    variable = m.frame.variables.get(mention.name) if type(mention) is ir.Local else None
    return variable is not None and variable.root.life == Life.DEAD


def _this(m: Machine, _node: ir.This) -> Result:
    if m.frame.this is None:
        m.frame.this = m.unknown(m.type(m.frame.function.owner))
    return Pointer(m.frame.this, from_this=True)


def _local(m: Machine, node: ir.Local) -> Result:
    found = m.frame.variables.get(node.name)
    if found is None:
        if pack := m.frame.packs.get(node.name):
            return Braces(pack)
        found = m.frame.variables[node.name] = m.unknown(UNKNOWN_TYPE, node.name)
    elif m.log.watched is not None and m.log.watched.at == node.at and found.root.ended is None:
        m.log.reached_watched |= m.log.watched.frame.function is m.frame.function
    elif found.ended is not None or (found.parent is not None and found.root.ended is not None):
        m.at = node.at or m.at
        require_alive(m, found)
    return found


def _global(m: Machine, node: ir.Global) -> Result:
    found = m.globals.get(node.usr)
    if found is None:
        declared = m.type(node.type)
        is_reference = declared.kind in REFERENCES
        found = m.globals[node.usr] = m.unknown(m.argument_type(declared) if is_reference else declared, node.name)
        found.key, found.storage = node.usr, Storage.UNKNOWN if is_reference else Storage.STATIC
    return found


def _member(m: Machine, node: ir.Member) -> Result:
    base = m.evaluate(node.base)
    whole = base if isinstance(base, Object) else as_object(m, base, UNKNOWN_TYPE)
    m.at = node.at
    require_alive(m, whole)
    part = member(m, whole, node.key, m.type(node.type))
    if m.thread.locks and whole is m.frame.this:
        threads.note_member(m, part)
    return Expiring(part) if isinstance(base, Expiring) and part.parent is whole else part


def _dereference(m: Machine, node: ir.Dereference) -> Result:
    if type(node.pointer) is ir.This and m.frame.this is not None:
        return m.frame.this
    operand = m.evaluate(node.pointer)
    m.at = node.at
    return dereference(m, operand, m.type(node.type))


def dereference(m: Machine, operand: Result, pointee: Type) -> Result:
    found = object_in(operand)
    if found is not None and not found.is_value:
        kind = found.type.kind
        if (inside := m.libraries.model_of(found.type).dereference(m, found, pointee)) is not None:
            return Expiring(inside) if isinstance(operand, Expiring) and kind == Kind.OPTIONAL else inside
        if kind == Kind.RECORD:
            return dereference(m, load(m, m.call(ir.Callee("operator->"), found, (), UNKNOWN_TYPE)), pointee)
    value = load(m, operand)
    if isinstance(value, ContainerIterator):
        return iterators.element(m, value, pointee)
    target = follow(m, value, pointee)
    if target.is_value:
        require_alive(m, target)
    if target.type.kind == Kind.ARRAY != pointee.kind:
        target = _element(m, target, 0, pointee)
    return reinterpreted(m, whole_of(m, target, pointee), pointee)


def _address(m: Machine, node: ir.AddressOf) -> Result:
    operand = m.evaluate(node.operand)
    found = object_in(operand)
    if found is None:
        return operand if isinstance(operand, Code) else Symbol(excluded=(0,))
    return Pointer(found, from_this=found is m.frame.this)


def _index(m: Machine, node: ir.Index) -> Result:
    base, index = m.evaluate(node.base), m.evaluate(node.index)
    m.at = node.at
    found, element = object_in(base), m.type(node.type)
    if found is not None and (found.type.kind in CONTAINERS or found.type.kind == Kind.VIEW):
        require_alive(m, found)
        return _element(m, found, index, element)
    if found is not None and found.type.kind == Kind.RECORD:
        return m.call(ir.Callee("operator[]"), found, [index], element)
    if found is not None and found.type.kind in SMART_POINTERS:
        dereference(m, found, UNKNOWN_TYPE)
    elif (array := target_of(load(m, base))) is not None:
        require_alive(m, array)
        if array.type.kind == Kind.ARRAY:
            return _element(m, array, index, element)
    return m.unknown(element)


def _element(m: Machine, container: Object, key: Result, seen_as: Type) -> Object:
    return m.libraries.model_of(container.type).index(m, container, key, seen_as)


def _move(m: Machine, node: ir.Move) -> Result:
    operand = m.evaluate(node.operand)
    if node.forwarding and not (isinstance(node.operand, ir.Local) and node.operand.name in m.frame.rvalues):
        return operand
    found = object_in(operand)
    return operand if found is None else Expiring(found)


def _dynamic_cast(m: Machine, node: ir.DynamicCast) -> Result:
    return operators.downcast(m, load(m, m.evaluate(node.operand)), m.type(node.type))


def _assign(m: Machine, node: ir.Assign) -> Result:
    source = m.evaluate(node.value)
    if isinstance(node.target, ir.Constant):
        designated = Designated([source])
        designated.name = str(node.target.value)
        return designated
    target = object_in(m.evaluate(node.target))
    m.at = node.at
    if target is None:
        escape(m, source)
        return Symbol()
    m.assign(target, source)
    return target


def _call(m: Machine, node: ir.Call) -> Result:
    receiver = None
    if node.receiver is not None:
        receiver = as_object(m, m.evaluate(node.receiver), UNKNOWN_TYPE)
    arguments = m.evaluate_all(node.arguments)
    m.at = node.at
    if receiver is not None:
        require_alive(m, receiver)
    return m.call(node.callee, receiver, arguments, m.type(node.type))


def _invoke(m: Machine, node: ir.Invoke) -> Result:
    target, arguments = m.evaluate(node.target), m.evaluate_all(node.arguments)
    m.at = node.at
    if isinstance(target, Braces) and len(target.items) == 2:
        return m.invoke(target.items[0], [target.items[1], *arguments], m.type(node.type))
    return m.invoke(target, arguments, m.type(node.type))


def _construct(m: Machine, node: ir.Construct) -> Result:
    arguments = m.evaluate_all(node.arguments)
    m.at = node.at
    made = m.type(node.type)
    if made.kind in UNTYPED:
        if node.type:
            escape(m, Braces(arguments))
        return arguments[0] if len(arguments) == 1 and not node.type else Braces(arguments)
    if made.kind in (Kind.SCALAR, Kind.POINTER, Kind.ITERATOR):
        return load(m, arguments[0]) if len(arguments) == 1 else Symbol() if made.kind == Kind.ITERATOR else 0
    if made.kind in REFERENCES and arguments:
        return arguments[0]
    only = arguments[0] if node.constructor is None and len(arguments) == 1 else None
    if isinstance(only, Expiring) and only.fresh and only.object.type.key == made.key:
        return only
    target = Object(made)
    m.construct(target, arguments, node.constructor)
    return m.temporary(target)


def _new(m: Machine, node: ir.New) -> Result:
    created, value = m.type(node.type), node.initializer
    arguments = m.evaluate_all(value.arguments if isinstance(value, ir.Construct) else (value,) if value else ())
    m.at = node.at
    target = ownership.allocate(m, created, Storage.NEW_ARRAY if node.array else Storage.NEW)
    target.advice = node.advice
    if created.kind in UNTYPED:
        escape(m, Braces(arguments))
    if not node.array and (arguments or not target.is_value):
        m.construct(target, arguments, value.constructor if isinstance(value, ir.Construct) else None)
    return Pointer(target)


def _adopted(m: Machine, node: ir.Adopted) -> Result:
    operand = m.evaluate(node.pointer)
    if (array := object_in(operand)) is not None and array.type.kind == Kind.ARRAY:
        return Pointer(array)
    value = load(m, operand)
    if value == 0:
        return 0 if isinstance(node.pointer, ir.Constant) else Null(Emptiness.ABSENT, m.record(Act.OTHER, ""))
    if isinstance(value, Symbol):
        value = Symbol(excluded=value.excluded) if value.is_repeated else value  # such as two results of clone()
        value.target = value.target or m.unknown(m.type(node.pointee))
        m.constraints.results = {call: result for call, result in m.constraints.results.items() if result is not value}
    if not isinstance(value, Pointer):
        return value
    pointee = m.type(node.pointee)
    return Pointer(whole_of(m, value.target, pointee), value.from_this, pointee)


def _delete(m: Machine, node: ir.Delete) -> Result:
    operand = m.evaluate(node.pointer)
    value = load(m, operand)
    m.at = node.at
    if not isinstance(value, Null) and compare(m, "==", value, 0) != 1:
        deleted_as = m.type(node.type)
        target = whole_of(m, follow(m, value, deleted_as), deleted_as)
        ownership.free(m, target, "delete[]" if node.array else "delete", deleted_as)
    return 0


def _lambda(m: Machine, node: ir.Lambda) -> Result:
    closure = Object(CLOSURE)
    closure.exact = True
    closure.code = Code(ir.Callee("lambda"), m.program.function(node.usr, m.frame.function.file), m.frame.bindings)
    for capture in node.captures:
        source = m.evaluate(capture.value)
        m.at = capture.at
        if capture.by_reference:
            part = reference_to(as_object(m, source, SCALAR))
        else:
            part = materialize(m, UNKNOWN_TYPE, source)
        closure.attach(f"{node.usr}::{capture.name}", part)
        if part.type.kind in SMART_POINTERS:
            note_store(m, part)
    m.at = node.at
    return m.temporary(closure)


def _throw(m: Machine, node: ir.Throw) -> Result:
    if node.operand is not None:
        escape(m, m.evaluate(node.operand))
    m.at = node.at
    m.record(Act.OTHER, "an exception is thrown")
    raise Thrown(node.type)


def _expand(m: Machine, node: ir.Expand) -> Result:
    return Braces(expand(m, node))


def expand(m: Machine, node: ir.Expand) -> list[Result]:
    frame, results = m.frame, []
    if node.pack not in frame.packs:
        return [Symbol()]
    for element in frame.packs[node.pack]:
        frame.variables[node.pack] = as_object(m, element, SCALAR)
        frame.rvalues.discard(node.pack)
        if not isinstance(element, Object):
            frame.rvalues.add(node.pack)
        results.append(m.evaluate(node.pattern))
    frame.variables.pop(node.pack, None)
    return results


RULES: dict[type, Callable[[Machine, Any], Result]] = {
    ir.Constant: lambda _, node: node.value,
    ir.FunctionAddress: lambda _, node: Code(node.callee),
    ir.Opaque: _opaque,
    ir.This: _this,
    ir.Local: _local,
    ir.Global: _global,
    ir.Member: _member,
    ir.Dereference: _dereference,
    ir.AddressOf: _address,
    ir.Index: _index,
    ir.Move: _move,
    ir.DynamicCast: _dynamic_cast,
    ir.Unary: operators.unary,
    ir.Binary: operators.binary,
    ir.Assign: _assign,
    ir.Conditional: operators.conditional,
    ir.Call: _call,
    ir.Invoke: _invoke,
    ir.Construct: _construct,
    ir.New: _new,
    ir.Adopted: _adopted,
    ir.Delete: _delete,
    ir.Lambda: _lambda,
    ir.Expand: _expand,
    ir.Throw: _throw,
    ir.Await: awaiting.evaluate,
}
