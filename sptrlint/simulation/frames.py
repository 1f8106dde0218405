"""Running a function: binding its parameters, and leaving it again."""

from collections.abc import Callable, Mapping, Sequence

from sptrlint.ir.declarations import Body, Function, Parameter
from sptrlint.ir.nodes import Return, Trait
from sptrlint.ir.types import CONTAINERS, OWNERS, REFERENCES, Kind, Type, TypeKey
from sptrlint.simulation import awaiting
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.heap import (
    UNTYPED,
    Expiring,
    Life,
    Object,
    Pointer,
    Result,
    Symbol,
    object_in,
    raw_target,
    target_of,
)
from sptrlint.simulation.history import Frame
from sptrlint.simulation.lvalues import bind, materialize, referent, require_alive, type_of
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import anything, escape, load

_PATTERN, _COROUTINE = Trait.PATTERN.value, Trait.COROUTINE.value
_TINY = 16  # nodes: worth entering even when the budget is spent
_SMALL = 45  # getters, setters and wrappers
_MOST_RECURSION = 2
_ERRAND_STEPS = 150  # for a call that is handed nothing, such as one that fetches a logger


def can_enter(m: Machine, function: Function, this: Object | None = None, arguments: Sequence[Result] = ()) -> bool:
    if function.traits & _COROUTINE and not awaiting.can_start(m, function):
        return False
    depth = m.frame.depth + m.frame.conversions
    size, budget = function.summary.size, m.budget
    if size <= _TINY and depth < budget.depth + 4:
        return True
    if function.usr in m.aim.functions and depth < 3 * budget.depth:
        return _may_recurse(m, function)
    if depth >= budget.depth:
        return False
    if depth < budget.depth // 2 and (_holds_dangling(this) or any(map(_is_borrow, arguments))):
        return m.steps <= m.inline_until + budget.overdraft_steps and _may_recurse(m, function)
    if not m.facts.effects.is_near_ownership(function) and not function.traits & _COROUTINE:
        is_cheap = size <= _SMALL and (depth < budget.depth // 4 or function.is_constructor)
        return is_cheap and m.steps <= m.inline_until
    if m.steps > m.inline_until and not (function.summary.owns_objects and m.steps <= _overdraft(m)):
        return False
    return _may_recurse(m, function)


def _holds_dangling(holder: Object | None) -> bool:
    targets = (target_of(part.value) for part in holder.fields.values() if part.is_value) if holder else ()
    return any(each is not None and each.life == Life.DEAD for each in targets)


def _is_borrow(argument: Result) -> bool:
    """A raw pointer to what this run has given an owner, or has seen an owner destroy."""
    target = raw_target(argument)
    return target is not None and (target.life == Life.DEAD or (target.exact and bool(target.owners)))


def _may_recurse(m: Machine, function: Function) -> bool:
    running = sum(each.function is function and each.depth >= 0 for each in m.frame.stack())
    return running < _MOST_RECURSION + m.budget.extra_recursion


def _overdraft(m: Machine) -> int:
    """What handles a smart pointer itself is still entered for a while after the budget is spent."""
    return m.inline_until + m.budget.call_steps if m.frame.depth > 0 else m.budget.overdraft_steps


def run(
    m: Machine,
    function: Function,
    this: Object | None,
    arguments: Sequence[Result],
    *,
    type_arguments: Sequence[Type] = (),
    closure: Object | None = None,
    prologue: Callable[[Body], None] | None = None,
) -> Result:
    body = m.program.body(function)
    caller, called_at, inline_until = m.frame, m.at, m.inline_until
    frame = Frame(function, caller, called_at, caller.depth + 1, this, result_type=body.result)
    if closure is not None and closure.code is not None:
        frame.bindings = closure.code.bindings
        _bind_captures(m, frame, closure)
    elif function.traits & _PATTERN:
        frame.bindings = _deduce(m, function, body, this, arguments, type_arguments)
    frame.conversions = caller.conversions
    caller.conversions += 1
    try:
        _bind_parameters(m, frame, body, arguments)
    finally:
        caller.conversions -= 1
    if function.traits & _COROUTINE:
        frame.result_type, m.at = "", called_at
        if not awaiting.runs_as_function(m, body):
            return awaiting.start(m, frame, body)
        caller.has_awaited = True
    if frame.depth == 1:
        m.inline_until = min(max(inline_until, m.steps), m.steps + m.budget.call_steps)
    elif frame.depth > 1 and this is None and not frame.variables and not frame.packs:
        m.inline_until = min(inline_until, m.steps + _ERRAND_STEPS - m.budget.call_steps)
    m.frame = frame
    mark = len(m.temporaries)
    try:
        if prologue is not None:
            prologue(body)
        if m.execute(body.block) != "return":
            frame.result = anything(m, m.type(frame.result_type))
        elif frame.depth == 0:
            _use_result(m, frame)
    except Thrown:
        # What was released to a callee that throws is that callee's to free.
        m.log.releases = [each for each in m.log.releases if each[0].frame.depth >= frame.depth]
        m.destroy_down_to(m.temporaries, mark)
        m.frame, m.at, m.inline_until, frame.live = caller, called_at, inline_until, False
        raise
    m.frame, m.at, m.inline_until, frame.live = caller, called_at, inline_until, False
    if isinstance(frame.result, Expiring) and frame.result.fresh:
        m.temporaries.append(frame.result.object)
    return frame.result


def _use_result(m: Machine, frame: Frame) -> None:
    """The made-up caller uses a raw pointer or a reference that it is given."""
    lent = frame.result.target if isinstance(frame.result, (Pointer, Symbol)) else frame.result
    if isinstance(lent, Object) and isinstance(frame.statement, Return):
        m.at = frame.statement.at
        require_alive(m, lent)


def _bind_captures(m: Machine, frame: Frame, closure: Object) -> None:
    for capture in list(closure.fields.values()):
        if capture.name != "this":
            frame.variables[capture.name] = referent(m, capture)
        elif capture.is_value:
            frame.this = target_of(load(m, capture))
        else:
            frame.this = capture


def _bind_parameters(m: Machine, frame: Frame, body: Body, arguments: Sequence[Result]) -> None:
    for index, parameter in enumerate(body.parameters):
        if parameter.pack:
            frame.packs[parameter.name] = list(arguments[index:])
            continue
        declared = m.program.type(parameter.type, frame.bindings)
        argument = arguments[index] if index < len(arguments) else _default(m, frame, parameter, declared)
        if _cannot_convert(m, declared, argument):
            escape(m, argument)
            argument = anything(m, m.argument_type(declared) if declared.kind in REFERENCES else declared)
        if declared.kind in REFERENCES:
            bound = bind(m, m.argument_type(declared), argument)
            if not isinstance(argument, Object):
                frame.rvalues.add(parameter.name)
        elif not parameter.type and isinstance(argument, Object):
            # A dependent name such as `typename T::reference` may or may not be a reference.
            bound = argument
        else:
            bound = materialize(m, declared, argument)
            bound.name = parameter.name
            if not bound.is_value:
                m.temporaries.append(bound)
            elif (lent := target_of(bound.value)) is not None:
                lent.lent = max(lent.lent, frame.depth)
        frame.variables[parameter.name] = bound


def _cannot_convert(m: Machine, declared: Type, argument: Result) -> bool:
    """No raw pointer becomes a standard owner unasked, nor an owner a container: such a call has been misread."""
    wanted = m.argument_type(declared) if declared.kind in REFERENCES else declared
    if wanted.kind in CONTAINERS and isinstance(argument, Object):
        return argument.type.kind in OWNERS
    if wanted.kind not in OWNERS or not wanted.name.startswith("std::"):
        return False
    found = object_in(argument)
    raw = argument if found is None else found.value if found.is_value else None
    return isinstance(raw, (Pointer, Symbol)) and raw.target is not None


def _default(m: Machine, frame: Frame, parameter: Parameter, declared: Type) -> Result:
    if parameter.default is None:
        return anything(m, m.argument_type(declared) if declared.kind in REFERENCES else declared)
    caller, at = m.frame, m.at
    m.frame = frame
    result = m.evaluate(parameter.default)
    m.frame, m.at = caller, at
    return result


def _deduce(
    m: Machine, function: Function, body: Body, this: Object | None, arguments: Sequence[Result], given: Sequence[Type]
) -> Mapping[TypeKey, Type]:
    owner = m.program.type(function.owner)
    found = m.classes.ancestor(this.type, owner.name) if this is not None else None
    inherited = m.frame.bindings if m.program.type(m.frame.function.owner).name == owner.name else None
    bindings = dict(found.bindings if found else inherited or {})
    for key in body.template_parameters:
        bindings.pop(key, None)
    bindings.update(zip(body.template_parameters, given, strict=False))
    for parameter, argument in zip(body.parameters, arguments, strict=False):
        if not parameter.pack:
            _unify(m, m.program.type(parameter.type), _argument_type(m, argument), bindings)
    return {key: value for key, value in bindings.items() if key and value.kind not in UNTYPED}


def _argument_type(m: Machine, argument: Result) -> Type:
    if isinstance(argument, Pointer):
        return m.program.compose(Kind.POINTER, "", [argument.target.type])
    return type_of(argument)


def _unify(m: Machine, pattern: Type, actual: Type, bindings: dict[TypeKey, Type]) -> None:
    if pattern.kind == Kind.PARAMETER:
        bindings.setdefault(pattern.key, actual)
    elif pattern.kind in REFERENCES:
        _unify(m, m.argument_type(pattern), actual, bindings)
    elif "$" in pattern.key and (pattern.kind, pattern.name) == (actual.kind, actual.name):
        for inner, given in zip(pattern.arguments, actual.arguments, strict=False):
            _unify(m, m.program.type(inner), m.program.type(given), bindings)
