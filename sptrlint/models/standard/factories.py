"""`make_shared`, `make_unique` and the pointer casts."""

from sptrlint.ir import nodes as ir
from sptrlint.ir.mentions import unwrapped
from sptrlint.ir.summary import SHARED_FACTORIES, UNIQUE_FACTORIES
from sptrlint.ir.types import Kind
from sptrlint.models.standard.smart_pointers import contents, take
from sptrlint.simulation import ownership
from sptrlint.simulation.conditions import decide
from sptrlint.simulation.construction import definition_of
from sptrlint.simulation.heap import (
    UNTYPED,
    Braces,
    Emptiness,
    Expiring,
    Form,
    Object,
    Result,
    Storage,
    Symbol,
    block_size,
    object_in,
)
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel
from sptrlint.simulation.operators import downcast
from sptrlint.simulation.unknowns import escape


def make(m: Machine, call: Call) -> Result | None:
    name, arguments = call.callee.name, call.arguments[call.callee.name == "allocate_shared" :]
    kind, family = Kind.UNIQUE if name in UNIQUE_FACTORIES else Kind.SHARED, call.callee.scope or "std"
    if call.result.kind == kind:
        pointer = Object(call.result)
    elif call.callee.type_arguments and call.result.kind in UNTYPED:
        pointer_name = f"{family}::{'unique_ptr' if kind == Kind.UNIQUE else 'shared_ptr'}"
        pointer = Object(m.program.compose(kind, pointer_name, [m.type(call.callee.type_arguments[0])]))
    else:
        return None
    created = m.argument_type(pointer.type)
    is_array = created.is_built_in_array
    if kind == Kind.UNIQUE:
        target = ownership.allocate(m, created, Storage.NEW_ARRAY if is_array else Storage.NEW, name)
    else:
        size = f" of {block_size(Form.IN_PLACE, created.size)} bytes" if created.size else ""
        target = ownership.allocate(m, created, Storage.IN_PLACE, name)
        assert target.born is not None
        target.born.text += f" inside an {Form.IN_PLACE.value}{size}"
    if is_array:
        escape(m, Braces(list(arguments)))
    else:
        m.construct(target, arguments)
    ownership.own_in_place(m, pointer, target)
    return m.temporary(pointer)


def make_if_plain(m: Machine, call: Call) -> Result | None:
    """A project that predates C++14 has its own copy of `make_unique`. One that does anything more is run instead."""
    callee = call.callee
    function = definition_of(m, callee) or m.program.function("".join(callee.candidates[:1]))
    if function is None:
        return make(m, call) if callee.type_arguments else None
    match m.program.body(function).block.statements:
        case [ir.Return(value=ir.Construct(arguments=(made,)))] if isinstance(made := unwrapped(made), ir.New):
            given = made.initializer.arguments if isinstance(made.initializer, ir.Construct) else ()
            passes_on = all(isinstance(unwrapped(each), (ir.Local, ir.Expand)) for each in given)
            return make(m, call) if callee.type_arguments and passes_on else None
    return None


def cast(m: Machine, call: Call) -> Result | None:
    source = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if source is None or source.type.kind != Kind.SHARED:
        return None
    wanted = m.type(call.callee.type_arguments[0] if call.callee.type_arguments else "")
    result = Object(m.program.compose(Kind.SHARED, source.type.name, [wanted]))
    value, block = contents(m, source, "copy")
    # Since C++20 a cast moves from an rvalue, which shows in how the parameter is passed.
    moves = isinstance(call.arguments[0], Expiring) and call.callee.passing == "w"
    if call.callee.name.startswith("dynamic"):
        value = downcast(m, value, wanted)
        is_counted = block is not None and not block.foreign
        moves = moves and (is_counted or not isinstance(value, Symbol))
        if value == 0 or (is_counted and not decide(m, value, ("the cast succeeds", "the cast fails"))):
            ownership.empty(m, result, Emptiness.ABSENT, "the cast fails, and gives an empty pointer")
            return m.temporary(result)
    if moves:
        take(m, result, source)
    else:
        ownership.share(m, result, value, block)
    return m.temporary(result)


FUNCTIONS: dict[str, FunctionModel] = {
    **dict.fromkeys(SHARED_FACTORIES | UNIQUE_FACTORIES, make),
    **{f"{kind}_pointer_cast": cast for kind in ("static", "dynamic", "const", "reinterpret")},
}
