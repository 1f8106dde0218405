"""Finds the code that a call reaches: by USR, by virtual dispatch, or by name."""

from collections.abc import Sequence

from sptrlint.ir.declarations import Function, Method
from sptrlint.ir.guarding import is_lock_by_convention
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import REFERENCES, Kind, Type
from sptrlint.simulation import construction, threads
from sptrlint.simulation.frames import can_enter, run
from sptrlint.simulation.heap import Life, Object, Result, object_in, raw_target
from sptrlint.simulation.lvalues import materialize, member, require_alive
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.overloads import best, best_method
from sptrlint.simulation.premises import Ground, PremiseKind
from sptrlint.simulation.unknowns import call_unknown, escape

_VIRTUAL, _METHOD, _IMPLICIT = Trait.VIRTUAL.value, Trait.METHOD.value, Trait.IMPLICIT.value
_MOST_OVERRIDERS = 3
_LOCKING = {"lock": False, "lock_shared": True}  # as the standard asks of any lockable class
_UNLOCKING = frozenset({"unlock", "unlock_shared"})


def call_function(m: Machine, callee: Callee, arguments: Sequence[Result], result: Type) -> Result:
    if callee.usr:
        function = construction.definition_of(m, callee)
    elif "$" in callee.scope:
        method = best_method(m, m.classes.methods(m.type(callee.scope), callee.name), arguments)
        function = construction.definition_of(m, method)
    else:
        function = _best_candidate(m, callee, arguments)
    this = m.frame.this if function is not None and function.traits & _METHOD else None
    return _enter(m, callee, function, this, arguments, result)


def _best_candidate(m: Machine, callee: Callee, arguments: Sequence[Result]) -> Function | None:
    functions = [found for usr in callee.candidates if (found := m.program.function(usr, m.frame.function.file))]
    if len(callee.candidates) == 1:
        return functions[0] if functions else None
    signatures = []
    for function in functions:
        parameters = m.program.body(function).parameters
        required = sum(parameter.default is None and not parameter.pack for parameter in parameters)
        signatures.append((function, [parameter.type for parameter in parameters], required))
    return best(m, signatures, arguments) if len(functions) == len(callee.candidates) else None


def call_method(m: Machine, callee: Callee, receiver: Object, arguments: Sequence[Result], result: Type) -> Result:
    if callee.name == "operator=" and len(arguments) == 1 and _assign_implicitly(m, callee, receiver, arguments[0]):
        return receiver
    if not callee.usr and not callee.traits & Trait.LIBRARY.value:
        is_qualified = callee.scope and not callee.traits & _VIRTUAL
        named = m.classes.ancestor(receiver.type, m.type(callee.scope).name or callee.scope) if is_qualified else None
        methods = m.classes.methods(named.type if named else receiver.dispatch or receiver.type, callee.name)
        if not methods and (field := m.classes.field(receiver.type, callee.name)):
            return m.invoke(member(m, receiver, field[0].key, field[1]), arguments, result)
        if method := best_method(m, methods, arguments):
            traits = method.traits if callee.traits & _VIRTUAL or not callee.scope else method.traits & ~_VIRTUAL
            callee = Callee(callee.name, callee.scope, method.usr, traits, type_arguments=callee.type_arguments)
    function = _dispatch(m, callee, receiver) if callee.traits & _VIRTUAL else construction.definition_of(m, callee)
    locks, acquired = m.thread.locks, m.thread.acquired
    returned = _enter(m, callee, function, receiver, arguments, result)
    if not arguments and m.thread.locks is locks:
        _treat_as_mutex(m, callee.name, receiver, is_seen=function is not None)
    if m.thread.locks is not locks:
        m.thread.acquired = acquired  # the atomics inside a lock order nothing beyond what the lock does
    return returned


def _treat_as_mutex(m: Machine, name: str, receiver: Object, *, is_seen: bool) -> None:
    """Code that is out of sight leaves only the convention of its names, which is used towards silence."""
    wrapper = receiver if m.facts.effects.is_mutex(receiver.type.key) else None
    if name in _LOCKING:
        threads.lock(m, receiver, shared=_LOCKING[name])
    elif name in _UNLOCKING:
        threads.unlock(m, receiver)
    elif is_lock_by_convention(name) or (not is_seen and name.lower().startswith("assert")):
        threads.lock(m, wrapper)
    elif name.lower().endswith(("unlock", "release")):
        threads.unlock(m, wrapper)
    elif name.lower() in ("wait", "join"):
        threads.wait(m)


def _assign_implicitly(m: Machine, callee: Callee, target: Object, source: Result) -> bool:
    function = construction.definition_of(m, callee)
    is_implicit = (
        (function or callee).traits & _IMPLICIT if callee.usr else not m.classes.methods(target.type, callee.name)
    )
    found = m.classes.ancestor(target.type, callee.scope) or m.classes.of(target.type)
    if not is_implicit or found is None:
        return False
    if object_in(source) is None:
        source = m.temporary(materialize(m, found.type, source))
    construction.assign_members(m, target, found.type, source)
    return True


def _dispatch(m: Machine, callee: Callee, receiver: Object) -> Function | None:
    declared = next((each for each in m.classes.methods(receiver.type, callee.name) if each.usr == callee.usr), None)
    dynamic = receiver.dispatch or receiver.type
    if not receiver.exact and receiver.dispatch is None and not _guess_class(m, callee, declared, receiver):
        return None
    method = _overrider(m, receiver.dispatch or receiver.type, callee, declared)
    if method is None or method.usr in (callee.usr, *callee.candidates):
        return construction.definition_of(m, callee) if m.classes.of(dynamic) else None
    return construction.definition_of(m, method)


def _overrider(m: Machine, dynamic: Type, callee: Callee, declared: Method | None) -> Method | None:
    count = len(declared.parameters) if declared else len(callee.passing)
    alike = [method for method in m.classes.methods(dynamic, callee.name) if len(method.parameters) == count]
    same = [method for method in alike if declared is not None and method.parameters == declared.parameters]
    is_generic = declared is None or any("$" in key or not key for key in declared.parameters)
    if is_generic and declared is not None and len(alike) > 1:
        alike = [each for each in alike if _kinds(m, each) == _kinds(m, declared)] or alike
    return next(iter(alike if is_generic else same), None)


def _kinds(m: Machine, method: Method) -> list[Kind]:
    """Of its parameters, which is what overloads in a template still differ by."""
    declared = map(m.program.type, method.parameters)
    return [(m.argument_type(each) if each.kind in REFERENCES else each).kind for each in declared]


def _guess_class(m: Machine, callee: Callee, declared: Method | None, receiver: Object) -> bool:
    """Picks the class of an unknown object, if only a few give this call different meanings."""
    options: dict[str, Type] = {}
    descendants = m.facts.inheritance.descendants(receiver.type.name)
    if len(descendants) > 8 * _MOST_OVERRIDERS:
        return False
    for candidate in (receiver.type, *map(m.program.type, descendants)):
        method = _overrider(m, candidate, callee, declared)
        if method is not None and construction.definition_of(m, method) is not None:
            options.setdefault(method.usr, candidate)
    if len(options) > _MOST_OVERRIDERS or (len(options) > 1 and m.frame.depth > 1):
        return False
    candidates = list(options.values())
    if candidates and candidates != [receiver.type]:
        guess = m.guess([f"the {receiver.type.label} is of class {each.label}" for each in candidates])
        receiver.type, guess.kind, guess.subject = candidates[guess.answer], PremiseKind.CLASS, receiver
    return bool(candidates)


def _enter(
    m: Machine,
    callee: Callee,
    function: Function | None,
    this: Object | None,
    arguments: Sequence[Result],
    result: Type,
) -> Result:
    if m.program.vocabulary.is_executor(callee.scope, callee.name):
        for argument in arguments:
            if (task := object_in(argument)) and task.type.kind in (Kind.CLOSURE, Kind.BINDER, Kind.FUNCTION):
                threads.spawn(m, materialize(m, task.type, argument), [], pool=callee)
                return call_unknown(m, callee, None, (), result)
    if function is None:
        _hand_over_borrows(m, callee, arguments)
    if function is None or callee.traits & Trait.NO_RETURN.value:
        return call_unknown(m, callee, this, arguments, result)
    if not can_enter(m, function, this, arguments):
        return call_unknown(m, callee, this, arguments, result, function)
    if function.traits & Trait.BROKEN.value:
        # Overload resolution cannot be trusted where a parameter's type did not compile.
        for parameter, argument in zip(m.program.body(function).parameters, arguments, strict=False):
            if not parameter.type:
                escape(m, argument)
    return run(m, function, this, arguments, type_arguments=[m.type(key) for key in callee.type_arguments])


def _hand_over_borrows(m: Machine, callee: Callee, arguments: Sequence[Result]) -> None:
    """A pointer to a dead object may serve as a key, as in `forget(raw)`, but only for code that has seen it before."""
    in_library = bool(callee.traits & Trait.LIBRARY.value)
    for argument in arguments[: len(callee.passing)] if not (in_library and callee.scope) else ():
        target = raw_target(argument)
        if target is None or target.life != Life.DEAD or not (target.adopted or target.via):
            continue
        is_fresh = target.exact or (target.via is not None and not target.via.name and not target.via.parent)
        if is_fresh and not target.is_published:
            ground = Ground("it has never been given this address, so the pointer is no key to it")
            m.log.premises.append(m.suppose(PremiseKind.USED, f"{callee.name}() follows the pointer", None, ground))
            require_alive(m, target)
