"""Constructing, copying and destroying objects of the program's own classes, in the language's order."""

from collections.abc import Sequence

from sptrlint.facts.hierarchy import Class
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, Field, Function, Initializer, Method
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import OWNERS, REFERENCES, UNKNOWN_TYPE, Kind, Type
from sptrlint.simulation import threads
from sptrlint.simulation.bases import library_part
from sptrlint.simulation.faults import Thrown
from sptrlint.simulation.frames import can_enter, run
from sptrlint.simulation.heap import UNTYPED, Braces, Expiring, Life, Object, Result, object_in
from sptrlint.simulation.history import Act, Frame
from sptrlint.simulation.lvalues import materialize, member, note_store
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.overloads import best_method
from sptrlint.simulation.unknowns import call_unknown, escape

_CONSTRUCTOR, _DESTRUCTOR, _IMPLICIT = Trait.CONSTRUCTOR.value, Trait.DESTRUCTOR.value, Trait.IMPLICIT.value
_COPY_OR_MOVE = (Trait.COPY | Trait.MOVE).value
_UNTRACKED = frozenset({Kind.SCALAR, Kind.POINTER, Kind.OPAQUE, Kind.ITERATOR, *UNTYPED, *REFERENCES})


class Designated(Braces):
    """`.name = value` among the braces of an aggregate."""

    name = ""


def construct(m: Machine, target: Object, arguments: Sequence[Result], constructor: Callee | None) -> None:
    target.life, target.exact = Life.BUILDING, True
    if target.born is None and m.classes.self_base(target.type):
        target.born = m.record(Act.CREATE, "{subject} is constructed with no owner", subject=target)
    _construct_as(m, target, target.type, arguments, constructor)
    target.life, target.dispatch = Life.ALIVE, None


def _construct_as(m: Machine, target: Object, part: Type, arguments: Sequence[Result], callee: Callee | None) -> None:
    found = m.classes.of(part)
    if found is None:
        if (inherited := library_part(m, target)) is not None and inherited.type.name == part.name:
            m.libraries.model_of(part).construct(m, inherited, arguments)
        elif part.kind != Kind.SELF_BASE and (arguments or part.kind != Kind.OPAQUE):
            call_unknown(m, callee or Callee(part.label), target, arguments, UNKNOWN_TYPE)
        return
    declared = [method for method in found.record.methods if method.traits & _CONSTRUCTOR]
    source = object_in(arguments[0]) if len(arguments) == 1 else None
    copies = source is not None and source.type.kind == Kind.RECORD and m.classes.derives(source.type, part)
    chosen: Callee | Method | None = callee
    if callee is None:
        chosen = best_method(m, [each for each in declared if each.traits & _COPY_OR_MOVE or not copies], arguments)
    function = definition_of(m, chosen)
    is_implicit = chosen is None or bool((function or chosen).traits & _IMPLICIT)
    if not is_implicit and function is not None and can_enter(m, function, None, arguments):
        run_constructor(m, target, found, function, arguments)
    elif is_implicit and copies:
        _copy_members(m, target, found, arguments[0])
    elif is_implicit and (not arguments or not declared) and not _inherits_constructors(found, callee, arguments):
        _initialize_aggregate(m, target, found, list(arguments))
    elif _inherits_constructors(found, callee, arguments) and function is None:
        _initialize_parts(m, target, found, (), inherited=arguments)
    else:
        target.is_blurred = function is not None
        call_unknown(m, callee or Callee(part.label), target, arguments, UNKNOWN_TYPE)


def _inherits_constructors(found: Class, callee: Callee | None, arguments: Sequence[Result]) -> bool:
    if not arguments or not found.record.bases:
        return False
    return found.record.inherits_constructors and (callee is None or callee.name != found.type.label)


def definition_of(m: Machine, callee: Callee | Method | None) -> Function | None:
    if callee is None:
        return None
    near = m.frame.function.file
    function = m.program.function(callee.usr, near)
    if function is None and isinstance(callee, Callee) and callee.usr and callee.candidates:
        return m.program.function(callee.candidates[0], near)
    return function


def run_constructor(m: Machine, target: Object, found: Class, function: Function, arguments: Sequence[Result]) -> None:
    def prologue(body: Body) -> None:
        _initialize_parts(m, target, found, body.initializers)

    waiting = len(m.scheduler.tasks)
    try:
        run(m, function, target, arguments, prologue=prologue)
        if m.scheduler.tasks[waiting:] and m.classes.self_base(target.type):
            threads.maybe_run_early(m, m.scheduler.tasks[waiting:])
    except Thrown:
        _destroy_fields(m, target, found)
        raise


def _initialize_parts(
    m: Machine, target: Object, found: Class, written: Sequence[Initializer], inherited: Sequence[Result] = ()
) -> None:
    fields = {field.key for field in found.record.fields}
    by_target = {each.target if each.target in fields else m.type(each.target).name: each for each in written}
    if delegated := by_target.get(found.type.name):
        _initialize_base(m, target, found.type, delegated)
        return
    ancestors = (each.type for each in m.classes.lineage(found.type)[1:] if each.type not in found.bases)
    virtual_bases = [each for each in ancestors if each.name in by_target]
    parts = {*(base.name for base in (*virtual_bases, *found.bases)), *fields}
    strays = [each for name, each in by_target.items() if name not in parts]
    for stray in strays:  # for a member of an anonymous union, or a base under a name that is not understood
        m.execute(ir.Evaluate(ir.Opaque((stray.value,), broken=True), stray.at))
    for base in (*virtual_bases, *found.bases):
        if initializer := by_target.get(base.name):
            _initialize_base(m, target, base, initializer)
        elif base.kind != Kind.SELF_BASE and not strays and not _is_built(m, target, base):
            _construct_as(m, target, base, inherited, None)
            inherited = ()
    target.dispatch = found.type
    for field in found.record.fields:
        if initializer := by_target.get(field.key):
            mark = len(m.temporaries)
            source = m.evaluate(initializer.value)
            m.at = initializer.at
            _place(m, target, field, m.program.type(field.type, found.bindings), source)
            m.destroy_down_to(m.temporaries, mark)
        else:
            _initialize_by_default(m, target, found, field)


def _is_built(m: Machine, target: Object, base: Type) -> bool:
    """A virtual base is built once, however many classes name it."""
    found = m.classes.of(base)
    return found is not None and any(field.key in target.fields for field in found.record.fields)


def _initialize_base(m: Machine, target: Object, base: Type, initializer: Initializer) -> None:
    mark, value = len(m.temporaries), initializer.value
    written = value.arguments if isinstance(value, ir.Construct) else (value,)
    arguments = m.evaluate_all(written)
    m.at = initializer.at
    _construct_as(m, target, base, arguments, value.constructor if isinstance(value, ir.Construct) else None)
    m.destroy_down_to(m.temporaries, mark)


def _place(m: Machine, target: Object, field: Field, declared: Type, source: Result) -> None:
    note_store(m, target.attach(field.key, materialize(m, declared, source)))


def _initialize_by_default(m: Machine, target: Object, found: Class, field: Field) -> None:
    declared = m.program.type(field.type, found.bindings)
    if isinstance(field.initializer, ir.Constant) and declared.kind in (Kind.SCALAR, Kind.POINTER):
        target.attach(field.key, Object(declared)).value = field.initializer.value
        return
    if declared.kind in (Kind.OPAQUE, *UNTYPED) or (field.initializer is None and declared.kind in _UNTRACKED):
        return
    if m.steps > m.inline_until + m.budget.call_steps or m.frame.depth > m.budget.depth + 4:
        return
    # The member is written in its class's file, which may not be the constructor's.
    caller, at, mark = m.frame, m.at, len(m.temporaries)
    function = m.facts.class_body(found.record)
    m.frame = frame = Frame(function, caller, at, caller.depth + 1, target, found.bindings)
    m.at = field.at
    try:
        if field.initializer is None:
            m.construct(target.attach(field.key, Object(declared)), ())
        else:
            _place(m, target, field, declared, m.evaluate(field.initializer))
        m.destroy_down_to(m.temporaries, mark)
    finally:
        m.frame, m.at, frame.live = caller, at, False


def _initialize_aggregate(m: Machine, target: Object, found: Class, values: list[Result]) -> None:
    if _elides_braces(found, values):
        call_unknown(m, Callee(found.type.label), None, values, UNKNOWN_TYPE)
        return
    for base in found.bases:
        given = [values.pop(0)] if values and not isinstance(values[0], Designated) else []
        if base.kind != Kind.SELF_BASE and not _is_built(m, target, base):
            _construct_as(m, target, base, given[0].items if given and isinstance(given[0], Braces) else given, None)
    target.dispatch = found.type
    for field in found.record.fields:
        value = values[0] if values else None
        if value is None or (isinstance(value, Designated) and value.name != field.name):
            _initialize_by_default(m, target, found, field)
        else:
            source = value.items[0] if isinstance(value, Designated) else value
            _place(m, target, field, m.program.type(field.type, found.bindings), source)
            values.pop(0)
    for unused in values:
        escape(m, unused)


def _elides_braces(found: Class, values: Sequence[Result]) -> bool:
    """Whether the values run on through the members of a base or of a member."""
    for_bases = (object_in(each) for each in values[: len(found.bases)] if not isinstance(each, Braces))
    is_too_long = len(values) > len(found.bases) + len(found.record.fields)
    return is_too_long or any(each is None or each.is_value or each.type.kind in OWNERS for each in for_bases)


def _parts_to_copy(m: Machine, found: Class, source: Result, also: Object) -> list[tuple[Field, Type, Result]]:
    """Members that nobody has looked at stay unknown in the copy, unless they can own something."""
    whole = object_in(source)
    parts: list[tuple[Field, Type, Result]] = []
    for field in found.record.fields if whole is not None else ():
        declared = m.program.type(field.type, found.bindings)
        assert whole is not None
        if field.key in whole.fields or field.key in also.fields or m.facts.members.carries_ownership(declared.key):
            part = member(m, whole, field.key, declared)
            moves = isinstance(source, Expiring) and declared.kind not in REFERENCES
            parts.append((field, declared, Expiring(part) if moves else part))
    return parts


def _copy_members(m: Machine, target: Object, found: Class, source: Result) -> None:
    for base in found.bases:
        if base.kind == Kind.RECORD:
            _construct_as(m, target, base, [source], None)
    if isinstance(source, Expiring) and _only_copies(found):
        source = source.object
    for field, declared, part in _parts_to_copy(m, found, source, target):
        _place(m, target, field, declared, part)


def _only_copies(found: Class) -> bool:
    """A declared destructor or copy operation suppresses the implicit moves."""
    traits = [method.traits for method in found.record.methods]
    return any(each & (_DESTRUCTOR | Trait.COPY) for each in traits) and not any(each & Trait.MOVE for each in traits)


def assign_members(m: Machine, target: Object, part: Type, source: Result) -> None:
    for found in reversed(m.classes.lineage(part)):
        given = source.object if isinstance(source, Expiring) and _only_copies(found) else source
        for field, declared, value in _parts_to_copy(m, found, given, target):
            m.assign(member(m, target, field.key, declared), value)


def destroy(m: Machine, target: Object) -> None:
    target.life = Life.DYING
    for found in _in_order_of_destruction(m, target.type):
        target.dispatch = found.type
        destructor = next((method for method in found.record.methods if method.traits & _DESTRUCTOR), None)
        function = definition_of(m, destructor)
        if destructor is not None and destructor.traits & Trait.NO_RETURN.value:
            call_unknown(m, Callee(destructor.name, traits=destructor.traits), target, (), UNKNOWN_TYPE)
        if function is not None and can_enter(m, function, target):
            run(m, function, target, ())
        elif destructor is not None and not destructor.traits & _IMPLICIT:
            call_unknown(m, Callee(destructor.name), target, (), UNKNOWN_TYPE, function)
        _destroy_fields(m, target, found)
    for part in reversed(list(target.fields.values())):
        m.destroy(part)
    target.life = Life.DEAD


def _in_order_of_destruction(m: Machine, class_type: Type) -> list[Class]:
    order: list[Class] = []

    def build(part: Type, depth: int) -> None:
        if (found := m.classes.of(part)) and found not in order and depth < len(m.classes.lineage(class_type)):
            for base in found.bases:
                build(base, depth + 1)
            order.append(found)

    build(class_type, 0)
    return order[::-1]


def _destroy_fields(m: Machine, target: Object, found: Class) -> None:
    for field in reversed(found.record.fields):
        if (part := target.fields.get(field.key)) is not None and not part.is_value:
            m.destroy(part)
