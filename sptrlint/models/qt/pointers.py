"""`QSharedPointer`, `QWeakPointer` and `QScopedPointer`, and `QPointer`, which turns null when its object goes."""

from collections.abc import Mapping, Sequence
from typing import ClassVar

from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import Kind, Type
from sptrlint.models.standard import factories, smart_pointers
from sptrlint.simulation.conditions import compare, truth
from sptrlint.simulation.heap import Life, Object, Result, Symbol, Value, object_in, target_of
from sptrlint.simulation.lvalues import follow, materialize
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.model import Call, FunctionModel, MethodModel, Model, also_named, is_conversion, named
from sptrlint.simulation.unknowns import load

_STANDARD = smart_pointers.SmartPointer.methods
_CASTS = {"staticCast": "static", "dynamicCast": "dynamic", "objectCast": "dynamic", "constCast": "const"}


def _typed(result: Result | None, declared: Type) -> Result | None:
    if result is not None and (found := object_in(result)) is not None and found.type.kind == declared.kind:
        found.type = declared
    return result


def _cast(m: Machine, pointer: Object, call: Call) -> Result | None:
    callee = Callee(f"{_CASTS[call.callee.name]}_pointer_cast", type_arguments=call.callee.type_arguments)
    return factories.cast(m, Call(callee, [pointer], call.result))


def _to_strong(m: Machine, weak: Object, call: Call) -> Result | None:
    return _typed(_STANDARD["lock"](m, weak, call), call.result)


class SharedPointer(smart_pointers.SmartPointer):
    """None of its operations throws on a weak pointer that has expired."""

    methods: ClassVar[Mapping[str, MethodModel]] = {
        **_STANDARD,
        **also_named(_STANDARD, get="data", reset="clear", release="take"),
        **dict.fromkeys(_CASTS, _cast),
        **named("lock toStrongRef", _to_strong),
        "isNull": lambda m, pointer, _: compare(m, "==", truth(m, pointer), 0),
        "toWeakRef": lambda m, pointer, call: m.temporary(materialize(m, call.result, pointer)),
    }

    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        source = object_in(arguments[0]) if arguments else None
        if source is not None and source.type.kind == Kind.WEAK and target.type.kind == Kind.SHARED:
            arguments = [_to_strong(m, source, Call(Callee("lock"), (), target.type)) or 0]
        super().construct(m, target, arguments)

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        is_test = is_conversion(call.callee) and call.result.kind == Kind.SCALAR  # to a pointer to member, in Qt 5
        return truth(m, target) if is_test else super().call(m, target, call)


def shared_from_this(m: Machine, target: Object, call: Call) -> Result | None:
    weak = object_in(smart_pointers.from_this(m, target, Call(Callee("weak_from_this"), (), call.result)))
    return weak and _to_strong(m, weak, call)


def _guarded(m: Machine, pointer: Object) -> Value:
    value = load(m, pointer)
    target = target_of(value)
    if target is not None and any(each.life in (Life.DYING, Life.DEAD) for each in target.enclosing()):
        return 0
    is_sure = target is None or (target.exact and not target.is_published)
    return value if is_sure else m.constraints.results.setdefault(("guarded", target), Symbol(target=target))


class GuardedPointer(Model):
    def construct(self, m: Machine, target: Object, arguments: Sequence[Result]) -> None:
        target.value = load(m, arguments[0]) if arguments else 0

    def assign(self, m: Machine, target: Object, source: Result) -> None:
        self.construct(m, target, [source])

    def call(self, m: Machine, target: Object, call: Call) -> Result | None:
        name = call.callee.name
        if name in ("operator=", "clear"):
            self.construct(m, target, call.arguments)
            return target
        if name == "isNull":
            return compare(m, "==", _guarded(m, target), 0)
        if name == "operator*":
            return follow(m, _guarded(m, target), call.result)
        return _guarded(m, target) if name in ("data", "get", "operator->") or is_conversion(call.callee) else None


def _create(m: Machine, call: Call) -> Result | None:
    is_one = call.callee.scope == "QSharedPointer" and call.result.kind == Kind.SHARED
    return factories.make(m, call) if is_one else None


KINDS = {
    "QSharedPointer": Kind.SHARED,
    "QWeakPointer": Kind.WEAK,
    "QScopedPointer": Kind.UNIQUE,
    "QEnableSharedFromThis": Kind.SELF_BASE,
}
MODELS: dict[str, Model] = {
    **dict.fromkeys(("QSharedPointer", "QWeakPointer", "QScopedPointer"), SharedPointer()),
    "QPointer": GuardedPointer(),
}
FUNCTIONS: dict[str, FunctionModel] = {"create": _create}
