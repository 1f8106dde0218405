"""What a body does to the members and globals that it names.

`auto& queue = queue_; queue.pop();` empties `queue_`. This errs towards saying that a member may be emptied, since
such a fact only says which code to run, or keeps a finding from standing.
"""

from collections.abc import Iterator, Mapping

from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, Usage
from sptrlint.ir.traversal import Nodes
from sptrlint.ir.types import CONTAINERS, OWNERS, REFERENCES, Kind, Type, TypeKey

_EMPTYING = ("clear", "erase", "pop", "remove", "swap", "extract", "release", "resize", "assign", "splice")
_FILLING = ("push", "emplace", "insert", "try_emplace", "store", "exchange", "compare_exchange")
_REACHING_IN = frozenset({"front", "back", "top", "at", "begin", "rbegin", "find", "value", "lower_bound"})
_EXCHANGING = ("swap", "exchange", "erase", "remove", "fill", "atomic_store", "atomic_exchange", "atomic_compare")
_ONLY_LOOKING = ("mem", "str", "read", "write", "fread", "fwrite", "recv", "send")
_ALIASING = frozenset({*REFERENCES, Kind.ITERATOR, Kind.POINTER, Kind.UNKNOWN})
_HOLDING_BY_VALUE = frozenset({*CONTAINERS, Kind.TUPLE, Kind.OPTIONAL, Kind.ITERATOR})

Place = ir.Member | ir.Global


def key_of(place: Place) -> str:
    return place.key if isinstance(place, ir.Member) else place.usr


def capture_key(name: str) -> str:
    """Stands for a lambda's capture among the members that its own body mentions."""
    return f"[{name}]"


def result_key(usr: str) -> str:
    """Stands for whichever member a getter exposes."""
    return f"{usr}()"


def unwrapped(value: ir.Expression) -> ir.Expression:
    """Looks through conversions."""
    while True:
        match value:
            case ir.Construct(arguments=(inner,)) | ir.Move(operand=inner) | ir.Adopted(pointer=inner):
                value = inner
            case _:
                return value


def is_nothing(value: ir.Expression) -> bool:
    """Null, `{}`, or a callable that holds nothing."""
    match unwrapped(value):
        case ir.Constant(value=0) | ir.Construct(arguments=()) | ir.Lambda(captures=()) | ir.FunctionAddress():
            return True
        case ir.Global(name="nullopt" | "none"):
            return True
    return False


def filling(value: ir.Expression) -> Usage:
    """What storing that value does to an owner."""
    match unwrapped(value):
        case ir.New() | ir.Call(callee=ir.Callee(name="make_shared" | "make_unique", usr="")):
            return Usage.FILLS
    return Usage.EMPTIES if is_nothing(value) else Usage.FILLS | Usage.MAY_NULL


class Mentions:
    def __init__(self, body: Body, nodes: Nodes, types: Mapping[TypeKey, Type]) -> None:
        self._nodes = nodes
        self._types = types
        self._exposes = self._kind(body.result) in (Kind.REFERENCE, Kind.POINTER)
        self._given = {each.name for each in body.parameters if self._kind(each.type) != Kind.REFERENCE}
        self._captured = {each.name for each in body.captures}
        self._values = {each.name: each.initializer for each in nodes.of(ir.Declare) if each.initializer}
        self._aliases = {
            each.name: each.initializer
            for each in nodes.of(ir.Declare)
            if each.initializer and self._kind(each.type) in _ALIASING
        }
        for loop in nodes.of(ir.ForEach):
            names = dict.fromkeys((loop.variable.name, *loop.variable.bindings), loop.range)
            self._values |= names
            self._aliases |= names if self._kind(loop.variable.type) in _ALIASING else {}

    def __iter__(self) -> Iterator[tuple[Place, Usage]]:
        changes = ((self._place(target, self._aliases), usage) for target, usage in self._changes())
        looks = ((self._place(target, self._values), usage) for target, usage in (*self._looks(), *self._loans()))
        return ((place, usage) for found in (changes, looks) for place, usage in found if place is not None)

    def value_of(self, expression: ir.Expression) -> ir.Expression:
        """What it stands for, if it is a local that was given a value where it was declared."""
        inner = unwrapped(expression)
        return unwrapped(self._values.get(inner.name, inner)) if isinstance(inner, ir.Local) else inner

    def is_borrowed(self, expression: ir.Expression) -> bool:
        """Whether it is the `get()` of a local or a temporary."""
        match self.value_of(expression):
            case ir.Call(callee=ir.Callee(name="get", usr=""), receiver=ir.Local() | ir.Call() | ir.Construct()):
                return True
        return False

    def _kind(self, key: TypeKey) -> Kind:
        return self._types[key].kind if key in self._types else Kind.UNKNOWN

    def _changes(self) -> Iterator[tuple[ir.Expression, Usage]]:
        for assignment in self._nodes.of(ir.Assign):
            yield assignment.target, filling(assignment.value)
            if self.is_borrowed(assignment.value):
                yield assignment.target, Usage.BORROWS
        for step in self._nodes.of(ir.Unary):
            if step.operator.endswith(("++", "--")):
                yield step.operand, Usage.FILLS
        for move in self._nodes.of(ir.Move):
            yield move.operand, Usage.EMPTIES
        for deletion in self._nodes.of(ir.Delete):
            yield deletion.pointer, Usage.EMPTIES | Usage.DELETES
        for call in self._nodes.of(ir.Call):
            yield from self._changes_by(call)
        for each in self._nodes.of(ir.Return) if self._exposes else ():
            returned = each.value.operand if isinstance(each.value, ir.AddressOf) else each.value
            if returned is not None and self._is_holder(returned):
                yield returned, Usage.EXPOSES

    def _changes_by(self, call: ir.Call) -> Iterator[tuple[ir.Expression, Usage]]:
        name, operands = call.callee.name, (*filter(None, [call.receiver]), *call.arguments)
        if name == "swap" and any(isinstance(each, ir.Local) and each.name in self._given for each in operands):
            yield from ((each, Usage.FILLS | Usage.MAY_NULL) for each in operands)  # a setter
            return
        if call.receiver is not None and not call.callee.usr:
            if name == "reset":
                yield call.receiver, filling(call.arguments[0]) if call.arguments else Usage.EMPTIES
            elif name.startswith(_EMPTYING):
                yield call.receiver, Usage.EMPTIES | Usage.FILLS if name == "swap" else Usage.EMPTIES
            elif name.startswith(_FILLING):
                borrows = any(map(self.is_borrowed, call.arguments))
                yield call.receiver, Usage.FILLS | Usage.BORROWS if borrows else Usage.FILLS
        elif call.receiver is not None and name == "operator=" and call.arguments:
            yield call.receiver, filling(call.arguments[0])
        is_exchange = not call.callee.usr and name.startswith(_EXCHANGING) and (call.receiver is None or name == "swap")
        for index, argument in enumerate(call.arguments):
            is_lent = call.callee.passing[index : index + 1] == "w" and isinstance(argument, ir.Member)
            if is_exchange or (is_lent and call.callee.usr and self._is_holder(argument)):
                yield argument, Usage.EMPTIES | Usage.FILLS

    def _is_holder(self, argument: ir.Expression) -> bool:
        return isinstance(argument, ir.Member) and self._kind(argument.type) in (*OWNERS, *CONTAINERS, Kind.FUNCTION)

    def _looks(self) -> Iterator[tuple[ir.Expression, Usage]]:
        tested = [each.operand for each in self._nodes.of(ir.Unary) if each.operator in ("bool", "!")]
        tested += [each.condition for each in self._nodes.of(ir.If)]
        for comparison in self._nodes.of(ir.Binary):
            if comparison.operator in ("==", "!="):
                pairs = ((comparison.left, comparison.right), (comparison.right, comparison.left))
                tested += [operand for operand, other in pairs if is_nothing(other)]
        for operand in tested:
            match self.value_of(operand):
                case ir.Call(callee=ir.Callee(name="lock"), receiver=weak) if weak is not None:
                    yield weak, Usage.TESTS
        for call in self._nodes.of(ir.Call):
            if call.receiver is not None and not call.callee.usr and call.callee.name == "expired":
                yield call.receiver, Usage.TESTS
            elif call.callee == ir.ASSERT:
                asserted = self.value_of(call.arguments[0])
                yield (isinstance(asserted, ir.Call) and asserted.receiver) or asserted, Usage.ASSERTS

    def _loans(self) -> Iterator[tuple[ir.Expression, Usage]]:
        """The results of `get()` that go where they could be kept."""
        given = [each.value for each in self._nodes.of(ir.Assign) if not isinstance(each.target, ir.Local)]
        given += [argument for each in self._nodes.of(ir.Construct) for argument in each.arguments]
        for call in self._nodes.of(ir.Call):
            is_c_function = call.callee.traits & ir.Trait.LIBRARY and call.callee.name.startswith(_ONLY_LOOKING)
            given += () if is_c_function else call.arguments
        for value in map(self.value_of, given):
            if isinstance(value, ir.Call) and value.receiver is not None and value.callee.name == "get":
                yield value.receiver, Usage.LENDS

    def _place(self, expression: ir.Expression, locals_: Mapping[str, ir.Expression]) -> Place | None:
        """The member or global that it is, or that it is an element or the content of."""
        followed: set[str] = set()
        while True:
            match expression:
                case ir.Member(key=key, base=inner) if key.endswith(("::first", "::second")) or key == "second":
                    expression = inner
                case ir.Member() | ir.Global():
                    return expression
                case ir.Local(name=name) if name in locals_ and name not in followed:
                    followed.add(name)
                    expression = unwrapped(locals_[name])
                case ir.Local(name=name, at=at) if name in self._captured:
                    return ir.Global(capture_key(name), name, "", at)
                case ir.Call(callee=ir.Callee(name="operator->" | "operator*"), receiver=proxy) if proxy is not None:
                    maker = self.value_of(proxy)  # as in `auto locked = table_.wlock(); locked->clear();`
                    if not isinstance(maker, ir.Call) or maker.receiver is None:
                        return None
                    expression = maker.receiver
                case ir.Index(base=inner) | ir.AddressOf(operand=inner):
                    expression = inner
                case ir.Dereference(pointer=inner) if self._holds_by_value(inner):
                    expression = inner
                case ir.Call(callee=callee, receiver=whole) if whole is not None and callee.name in _REACHING_IN:
                    expression = whole
                case ir.Call(callee=callee, at=at) if callee.usr:
                    return ir.Global(result_key(callee.usr), callee.name, "", at)
                case _:
                    return None

    def _holds_by_value(self, pointer: ir.Expression) -> bool:
        if isinstance(pointer, ir.Call) and pointer.callee.usr and self._kind(pointer.type) == Kind.POINTER:
            return True
        if isinstance(pointer, (ir.Member, ir.Global, ir.Call)):
            return self._kind(pointer.type) in _HOLDING_BY_VALUE
        return isinstance(pointer, ir.Local)
