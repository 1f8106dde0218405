"""`make_shared`, `make_unique` and the pointer casts."""

from sptrlint.ir.summary import SHARED_FACTORIES, UNIQUE_FACTORIES
from sptrlint.ir.types import Kind, Type
from sptrlint.simulation import ownership
from sptrlint.simulation.conditions import decide, note_tested
from sptrlint.simulation.heap import (
    UNTYPED,
    Block,
    Emptiness,
    Expiring,
    Form,
    Object,
    Pointer,
    Result,
    Storage,
    Symbol,
    Value,
    block_size,
    object_in,
    target_of,
)
from sptrlint.simulation.hierarchy import family_of
from sptrlint.simulation.history import Act, Fault, Mishap
from sptrlint.simulation.library.model import Call, FunctionModel
from sptrlint.simulation.library.smart_pointers import contents, take
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.self_reference import enable_self


def _make(m: Machine, call: Call) -> Result | None:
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
    if not is_array:
        m.construct(target, arguments)
    own_in_place(m, pointer, target)
    return m.temporary(pointer)


def own_in_place(m: Machine, pointer: Object, target: Object) -> None:
    """The last step of a factory: `pointer` becomes the first owner of the object that has just been built."""
    kind, created = pointer.type.kind, target.type
    block = Block(Form.UNIQUE if kind == Kind.UNIQUE else Form.IN_PLACE, target, created, family_of(pointer.type))
    block.array = created.is_built_in_array
    block.born = pointer.stored = m.record(Act.LINK, "{holder} owns {subject}", pointer, target, 0, 1)
    for rival in target.owners:
        if rival.deleter is None and rival.born is not None:
            fault = Fault(Mishap.SECOND_OWNER, rival.born, target, block.born, from_this=True, blocks=(block, rival))
            m.pending_faults.append(fault)
    target.owners += (block,)
    target.adopted = block.born
    block.foreign = target.escaped and m.classes.self_base(created) is not None
    pointer.value, pointer.block = Pointer(target), block
    if kind == Kind.SHARED:
        enable_self(m, block)


def downcast(m: Machine, value: Value, wanted: Type) -> Value:
    target = target_of(value)
    if target is None:
        return value if not isinstance(value, Symbol) else value.derived.setdefault(wanted.key, Symbol())
    if wanted.kind == Kind.RECORD and m.classes.derives(target.type, wanted):
        # A test of the result asks for the class, and is no sign that the pointer can be null.
        is_open = isinstance(value, Symbol) and not value.found_null and value.locked is None
        return Pointer(target) if is_open else value
    if target.exact and wanted.kind == Kind.RECORD and m.classes.is_whole(target.type):
        return 0
    note_tested(value)
    return m.pure_results.setdefault(("cast", target, wanted.key), Symbol(target=target))


def _cast(m: Machine, call: Call) -> Result | None:
    source = object_in(call.arguments[0]) if len(call.arguments) == 1 else None
    if source is None or source.type.kind != Kind.SHARED:
        return None
    wanted = m.type(call.callee.type_arguments[0] if call.callee.type_arguments else "")
    result = Object(m.program.compose(Kind.SHARED, source.type.name, [wanted]))
    value, block = contents(m, source, "copy")
    if call.callee.name.startswith("dynamic"):
        value = downcast(m, value, wanted)
        if value == 0 or (block is not None and not block.foreign and not decide(m, value)):
            ownership.empty(m, result, Emptiness.ABSENT, "the cast fails, and gives an empty pointer")
            return m.temporary(result)
    # Since C++20 a cast moves from an rvalue, which shows in how the parameter is passed.
    if isinstance(call.arguments[0], Expiring) and call.callee.passing == "w" and not isinstance(value, Symbol):
        take(m, result, source)
    else:
        ownership.share(m, result, value, block)
    return m.temporary(result)


FUNCTIONS_OF_ANY_SCOPE = frozenset({"make_unique"})
"""Projects that predate C++14 bring their own."""

FUNCTIONS: dict[str, FunctionModel] = {
    **dict.fromkeys(SHARED_FACTORIES | UNIQUE_FACTORIES, _make),
    **{f"{kind}_pointer_cast": _cast for kind in ("static", "dynamic", "const", "reinterpret")},
}
