"""Lowers calls, constructions and overloaded operators."""

import re

from msgspec.structs import replace

from sptrlint.frontend.advice import advise
from sptrlint.frontend.lowering.cursors import Cursor, K, T, clang
from sptrlint.frontend.lowering.expressions import dereference, object_of, unary
from sptrlint.frontend.lowering.function_scope import Scope
from sptrlint.ir import nodes as ir
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import OWNERS, Kind, TypeKey

_UNMODELLED = frozenset({Kind.RECORD, Kind.OPAQUE, Kind.UNKNOWN, Kind.SCALAR, Kind.POINTER, Kind.LIBRARY, Kind.SIGNAL})
_COMPARISONS = frozenset({"==", "!=", "<", ">", "<=", ">=", "+", "-", "+=", "-="})
_ARITHMETIC = ("*", "/", "%", "&", "|", "^", "<<", ">>")
_BINARY = frozenset({"&&", "||", ",", "->*", "<=>", *_ARITHMETIC, *(symbol + "=" for symbol in _ARITHMETIC)})
_LOOK_AHEAD = 200  # bytes
_METHOD, _LIBRARY, _VIRTUAL = Trait.METHOD.value, Trait.LIBRARY.value, Trait.VIRTUAL.value


def lower_call(scope: Scope, cursor: Cursor) -> ir.Expression:
    function = cursor.referenced
    children = cursor.operands()
    if cursor.kind != K.CALL:
        return _recovered(scope, cursor, children[0], children[1:])
    count = clang.Cursor_getNumArguments(cursor)
    if count < 0 or count == len(children):
        return _construction(scope, cursor, function, children)
    arguments = cursor.arguments()
    named = children[0].unwrapped()
    if function.kind in K.FUNCTIONS and cursor.type.kind != T.DEPENDENT:
        if named.kind in (K.DECL_REF, K.MEMBER_EXPR) and named.referenced.declaration == function.declaration:
            return _resolved(scope, cursor, function, named, _written(arguments))
        if arguments and children[0].node == arguments[0].node:
            return _operator(scope, cursor, function, arguments)
    if arguments and children[0].node == arguments[0].node:
        return _unresolved_operator(scope, cursor, children[1], arguments)
    return _unresolved(scope, cursor, named, _written(arguments))


def _recovered(scope: Scope, cursor: Cursor, named: Cursor, arguments: list[Cursor]) -> ir.Expression:
    """Clang drops the arguments of a call if one does not compile. `reset(new Broken)` is no `reset()`."""
    call, end = _unresolved(scope, cursor, named, arguments), named.span()[1]
    has_lost_arguments = not arguments and re.match(r"\s*\(\s*[^\s)]", scope.file.between(end, end + _LOOK_AHEAD))
    if has_lost_arguments and isinstance(call, (ir.Call, ir.Invoke)):
        return replace(call, arguments=(ir.Opaque(broken=True),))
    return call


def _written(arguments: list[Cursor]) -> list[Cursor]:
    """Leaves out default arguments, which the callee supplies."""
    while arguments and arguments[-1].kind == K.UNEXPOSED_EXPR and not arguments[-1].place()[0]:
        arguments.pop()
    return arguments


def _is_template_argument(scope: Scope, construction: Cursor, operand: Cursor) -> bool:
    """In `Buffer<Size>(data)`, libclang lists `Size` among the operands."""
    before = scope.file.between(construction.span()[0], operand.span()[0])
    return operand.kind != K.INIT_LIST and "<" in before and "(" not in before and "{" not in before


def _construction(scope: Scope, cursor: Cursor, constructor: Cursor, arguments: list[Cursor]) -> ir.Expression:
    made = scope.context.types.of(cursor.type)
    arguments = _written(arguments)
    if constructor.is_null and scope.traits & Trait.PATTERN.value:
        arguments = [each for each in arguments if not _is_template_argument(scope, cursor, each)]
        if made.kind in OWNERS and [each.kind for each in arguments] == [K.INIT_LIST]:
            arguments = arguments[0].operands()
    callee = scope.context.callees.refer_to(constructor, scope.traits) if constructor.kind == K.CONSTRUCTOR else None
    lowered = _adopted(scope, cursor, arguments) if made.kind in OWNERS else scope.expressions(arguments)
    return ir.Construct(made.key, callee, lowered, scope.at(cursor))


def _adopted(scope: Scope, adopter: Cursor, arguments: list[Cursor]) -> tuple[ir.Expression, ...]:
    lowered = scope.expressions(arguments)
    if not arguments or (pointer := scope.context.types.of(arguments[0].type)).kind != Kind.POINTER:
        return lowered
    first = lowered[0]
    is_written_once = not scope.traits & (Trait.INSTANCE | Trait.PATTERN | Trait.BROKEN)
    if isinstance(first, ir.New) and is_written_once and (new := arguments[0].unwrapped()).kind == K.NEW:
        unit = scope.context.unit
        enclosing = scope.declaration.wrapped(unit)
        advice = advise(new.wrapped(unit), adopter.wrapped(unit), scope.context.standard, enclosing=enclosing)
        first = replace(first, advice=advice)
    return (ir.Adopted(first, pointer.arguments[0]), *lowered[1:])


def _resolved(scope: Scope, cursor: Cursor, function: Cursor, named: Cursor, arguments: list[Cursor]) -> ir.Expression:
    callee = scope.context.callees.refer_to(function, scope.traits)
    result = scope.type(cursor)
    at = scope.at(named if named.place()[0] else cursor)
    if not callee.traits & _METHOD or named.kind != K.MEMBER_EXPR:
        if callee.name.startswith("operator"):
            return _operator(scope, cursor, function, arguments)
        lowered = scope.expressions(arguments)
        return _cast_function(callee, function, lowered) or ir.Call(callee, None, lowered, result, at)
    receiver = object_of(scope, named)
    if callee.name.startswith(("operator", "reset")):
        kind = scope.context.types.kind_of_class(function.parent)
        if kind in OWNERS and callee.name == "reset":
            return ir.Call(callee, receiver, _adopted(scope, cursor, arguments), result, at)
        operands = (receiver, *scope.expressions(arguments))
        only_gets = kind in OWNERS and callee.name == "operator->"  # called by name, it follows no pointer
        built_in = None if kind in _UNMODELLED or only_gets else _built_in(callee.name, operands, result, at)
        return built_in or ir.Call(callee, receiver, operands[1:], result, at)
    if callee.traits & _VIRTUAL and not clang.Cursor_isDynamicCall(cursor):
        callee = replace(callee, traits=callee.traits & ~_VIRTUAL)
    return ir.Call(callee, receiver, scope.expressions(arguments), result, at)


def _cast_function(callee: Callee, function: Cursor, arguments: tuple[ir.Expression, ...]) -> ir.Expression | None:
    """Library functions that only change how their argument is seen."""
    if callee.name == "__builtin_expect" and arguments:
        return arguments[0]
    if callee.scope not in ("std", "boost") or len(arguments) != 1:
        return None
    if callee.name in ("move", "forward", "move_if_noexcept", "as_const"):
        result = clang.getCanonicalType(clang.getCursorResultType(function))
        moves = result.kind == T.RVALUE_REFERENCE and not clang.isConstQualifiedType(clang.getPointeeType(result))
        return ir.Move(arguments[0]) if moves else arguments[0]
    return ir.AddressOf(arguments[0]) if callee.name == "addressof" else None


def _operator(scope: Scope, cursor: Cursor, function: Cursor, arguments: list[Cursor]) -> ir.Expression:
    callee = scope.context.callees.refer_to(function, scope.traits)
    operands, result, at = scope.expressions(arguments), scope.type(cursor), scope.at(cursor)
    types = scope.context.types
    if callee.name == "operator()" and operands and (algorithm := _range_algorithm(operands[0])):
        given = [each for each, cursor in zip(operands, arguments, strict=True) if cursor.place()[0]]
        return ir.Call(algorithm, None, tuple(given[1:]), result, at)
    if callee.traits & _METHOD and operands:
        modelled = types.kind_of_class(function.parent) not in _UNMODELLED
        built_in = _built_in(callee.name, operands, result, at) if modelled else None
        return built_in or ir.Call(callee, operands[0], operands[1:], result, at)
    modelled = bool(callee.traits & _LIBRARY) and any(types.of(each.type).kind not in _UNMODELLED for each in arguments)
    built_in = _built_in(callee.name, operands, result, at) if modelled else None
    return built_in or ir.Call(callee, None, operands, result, at)


def _range_algorithm(target: ir.Expression) -> Callee | None:
    """Those of `std::ranges` are objects, and are called as functions are."""
    is_one = isinstance(target, ir.Global) and re.match(r"c:.*@N@std(@N@__\w+)?@N@ranges@", target.usr)
    return Callee(target.name, "std::ranges", traits=_LIBRARY) if is_one and isinstance(target, ir.Global) else None


def _built_in(name: str, operands: tuple[ir.Expression, ...], result: TypeKey, at: ir.Position) -> ir.Expression | None:
    """An operator of a modelled class takes the form that it has in a template, where its meaning is not yet known."""
    if not name.startswith("operator"):
        return None
    symbol, first = name.removeprefix("operator").strip(), operands[0]
    match symbol, len(operands):
        case "()", _:
            return ir.Invoke(first, operands[1:], result, at)
        case "*", 1:
            return dereference(first, result, at)
        case "->", 1:
            return ir.AddressOf(ir.Dereference(first, result.removesuffix("*"), at))
        case (("bool" | "!" | "++" | "--"), 1):
            return ir.Unary(symbol, first, at)
        case (("++" | "--"), 2):
            return ir.Unary("post" + symbol, first, at)
        case "=", 2:
            return ir.Assign(first, operands[1], at)
        case "[]", 2:
            return ir.Index(first, operands[1], result, at)
        case _, 2 if symbol in _COMPARISONS:
            return ir.Binary(symbol, first, operands[1], at)
    return None


def _unresolved_operator(scope: Scope, cursor: Cursor, named: Cursor, arguments: list[Cursor]) -> ir.Expression:
    overloads = [child for child in named.unwrapped().children() if child.kind == K.OVERLOADS]
    operands, at = scope.expressions(arguments), scope.at(cursor)
    name = overloads[0].spelling if overloads else named.spelling
    # Clang makes this a call only if some overload happens to be in sight. Lower it as it would be without one.
    symbol = name.removeprefix("operator").strip()
    if symbol in _BINARY and len(operands) == 2:
        return ir.Binary(symbol, *operands, at)
    if symbol in ("&", "+", "-", "~") and len(operands) == 1:
        return unary(symbol, operands[0], "", at)
    if symbol == "()" and (algorithm := _range_algorithm(operands[0])):
        return ir.Call(algorithm, None, operands[1:], "", at)
    return _built_in(name, operands, "", at) or ir.Opaque(operands, broken=True)


def _unresolved(scope: Scope, cursor: Cursor, named: Cursor, arguments: list[Cursor]) -> ir.Expression:
    result, at = scope.type(cursor), scope.at(named)
    target = named.referenced
    if named.kind == K.MEMBER_EXPR and target.kind not in (K.FIELD, K.VARIABLE):
        callee = _by_name(scope, named, target)
        return ir.Call(callee, object_of(scope, named), scope.expressions(arguments), result, at)
    if named.kind != K.DECL_REF or target.kind in (K.VARIABLE, K.PARAMETER, K.UNEXPOSED_DECL):
        called, lowered = scope.expression(named), scope.expressions(arguments)
        algorithm = _range_algorithm(called)
        return ir.Call(algorithm, None, lowered, result, at) if algorithm else ir.Invoke(called, lowered, result, at)
    callee, lowered = _by_name(scope, named, target), scope.expressions(arguments)
    if callee.name in ("move", "forward") and len(lowered) == 1:
        return ir.Move(lowered[0], forwarding=callee.name == "forward")
    return ir.Call(callee, None, lowered, result, at)


def _by_name(scope: Scope, named: Cursor, target: Cursor) -> Callee:
    children = named.children()
    overloads = [target] if target.kind in K.FUNCTIONS else []
    if target.kind == K.OVERLOADS:
        found = (clang.getOverloadedDecl(target, index) for index in range(clang.getNumOverloadedDecls(target)))
        overloads = [each for each in found if each.kind in K.FUNCTIONS]
    described = [scope.context.callees.describe(each) for each in overloads[:12]]
    name = described[0].name if described else scope.file.trailing_name(named)[1]
    start = named.span()[0]
    name_offset = start + scope.file.between(*named.span()).rfind(name)
    references = [child for child in children if child.kind in (K.TYPE_REF, K.TEMPLATE_REF)]
    explicit = _named_type(scope, [child for child in references if child.place()[3] > name_offset])
    qualifier = _named_type(scope, [child for child in references if child.place()[3] < name_offset])
    in_library = bool(described) and all(each.traits & _LIBRARY for each in described)
    return Callee(
        name=name,
        scope=described[0].scope if described else "".join(qualifier),
        traits=_LIBRARY if in_library else _VIRTUAL if not qualifier else 0,
        type_arguments=explicit,
        candidates=tuple(each.usr for each in described if each.usr),
    )


def _named_type(scope: Scope, references: list[Cursor]) -> tuple[TypeKey, ...]:
    """The type that a run of references spells: `Outer::Inner` or `Box<T>`."""
    if not references:
        return ()
    if references[0].kind == K.TYPE_REF:
        return (scope.type(references[-1]),)
    template = references[0].referenced
    if template.kind != K.CLASS_TEMPLATE:
        return ("",)
    return (scope.context.types.of_class(template, _named_type(scope, references[1:])).key,)
