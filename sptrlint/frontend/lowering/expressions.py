"""Lowers expressions other than calls and lambdas."""

import re

from sptrlint.frontend.lowering.cursors import Cursor, K, T, clang
from sptrlint.frontend.lowering.function_scope import ExpressionRule, Scope
from sptrlint.ir import nodes as ir
from sptrlint.ir.types import Kind

_UNARY_OPERATORS = ("", "post++", "post--", "++", "--", "&", "*", "+", "-", "~", "!")
_LONGEST_STRING = 160


def dereference(pointer: ir.Expression, pointee: str, at: ir.Position) -> ir.Expression:
    return pointer.operand if isinstance(pointer, ir.AddressOf) else ir.Dereference(pointer, pointee, at)


def field_key(scope: Scope, field: Cursor) -> str:
    return f"{scope.context.types.name(field.parent)}::{field.spelling}"


def initializer(scope: Scope, cursor: Cursor, target: str) -> ir.Expression:
    """Lowers an initializer, which in a template may be bare parentheses or braces that take their target's type."""
    if cursor.kind == K.UNEXPOSED_EXPR and cursor.type.kind == T.INVALID:
        return ir.Construct(target, None, scope.expressions(cursor.operands()), scope.at(cursor))
    return scope.expression(cursor)


def object_of(scope: Scope, member: Cursor) -> ir.Expression:
    """The object on the left of a member access."""
    at = scope.at(member)
    operands = member.operands()
    if not operands:
        return ir.Dereference(scope.this(), scope.owner, at)
    base = scope.expression(operands[0])
    base_type = scope.context.types.of(operands[0].type)
    if base_type.kind == Kind.POINTER:
        return dereference(base, base_type.arguments[0], at)
    if member.referenced.is_null and scope.file.trailing_name(member)[0] == "->":
        return dereference(base, "", at)
    return base


def _implicit(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = cursor.operands()
    if scope.traits & ir.Trait.COROUTINE.value and (suspension := _suspension(scope, cursor, operands)):
        return suspension
    if scope.broken and cursor.type.kind == T.DEPENDENT:
        return _recovered(scope, cursor, operands)
    if len(operands) == 1:
        return scope.expression(operands[0])
    if not operands and (value := cursor.integer()) is not None:
        return ir.Constant(value)
    return ir.Opaque(scope.expressions(operands), scope.type(cursor), broken=bool(operands))


def _suspension(scope: Scope, cursor: Cursor, operands: list[Cursor]) -> ir.Await | None:
    """The operand as written comes first, and the calls that the compiler makes of it follow."""
    keyword = re.match(r"co_(await|yield)\b", scope.context.files.spelled_at(cursor, 9))
    is_conversion = len(operands) == 1 and operands[0].place() == cursor.place()
    if not keyword or not operands or is_conversion:
        return None
    return ir.Await(scope.expression(operands[0]), scope.type(cursor), scope.at(cursor), keyword[1] == "yield")


def _recovered(scope: Scope, cursor: Cursor, operands: list[Cursor]) -> ir.Expression:
    """What Clang keeps of an expression that did not compile."""
    if len(operands) == 1 and operands[0].span() == cursor.span():
        return scope.expression(operands[0])
    if operands and operands[0].kind in (K.MEMBER_EXPR, K.DECL_REF):
        after = operands[0].span()[1]
        if scope.file.between(after, after + 20).lstrip().startswith("("):
            return scope.context.rules[K.CALL](scope, cursor)
    return ir.Opaque(scope.expressions(operands), broken=True)


def _declared(scope: Scope, cursor: Cursor, declaration: Cursor) -> ir.Expression:
    kind = declaration.kind
    if kind in (K.VARIABLE, K.PARAMETER, K.UNEXPOSED_DECL) and (name := scope.lookup(declaration)):
        return ir.Local(name, scope.at(cursor))
    if kind == K.VARIABLE and scope.traits & ir.Trait.COROUTINE.value and declaration.spelling == ir.PROMISE:
        return ir.Local(ir.PROMISE)
    if kind == K.ENUM_CONSTANT and cursor.type.kind != T.DEPENDENT:
        return ir.Constant(clang.getEnumConstantDeclValue(declaration))
    if kind in K.FUNCTIONS:
        return ir.FunctionAddress(scope.context.callees.refer_to(declaration, scope.traits))
    if kind != K.VARIABLE:
        return ir.Opaque()
    variable_type = scope.context.types.declared(declaration)
    is_constant = variable_type.kind == Kind.SCALAR and clang.isConstQualifiedType(declaration.type)
    if is_constant and (value := cursor.integer()) is not None:
        return ir.Constant(value)
    if not clang.Cursor_hasVarDeclGlobalStorage(declaration) or clang.getCursorTLSKind(declaration):
        return ir.Opaque((), variable_type.key)
    return ir.Global(declaration.usr, declaration.spelling, variable_type.key, scope.at(cursor))


def _reference(scope: Scope, cursor: Cursor) -> ir.Expression:
    return _declared(scope, cursor, cursor.referenced)


def _member(scope: Scope, cursor: Cursor) -> ir.Expression:
    member = cursor.referenced
    if member.kind == K.FIELD:
        field_type = scope.context.types.declared(member).key
        return ir.Member(object_of(scope, cursor), field_key(scope, member), field_type, scope.at(cursor))
    if member.is_null:
        return ir.Member(object_of(scope, cursor), scope.file.trailing_name(cursor)[1], "", scope.at(cursor))
    if member.kind == K.VARIABLE or member.kind == K.ENUM_CONSTANT:
        return _declared(scope, cursor, member)
    return ir.Opaque((object_of(scope, cursor),), broken=True)


def _literal(scope: Scope, cursor: Cursor) -> ir.Expression:
    value = cursor.integer()
    return ir.Opaque() if value is None else ir.Constant(value)


def _string(scope: Scope, cursor: Cursor) -> ir.Expression:
    spelling = cursor.spelling
    return ir.Constant(spelling.partition('"')[2][:-1]) if len(spelling) <= _LONGEST_STRING else ir.Opaque()


def _unary(scope: Scope, cursor: Cursor) -> ir.Expression:
    code = clang.getCursorUnaryOperatorKind(cursor)
    operator = _UNARY_OPERATORS[code] if code < len(_UNARY_OPERATORS) else ""
    operands = scope.expressions(cursor.operands())
    if len(operands) != 1:
        return ir.Opaque(operands, broken=True)
    return unary(operator, operands[0], scope.type(cursor) if operator == "*" else "", scope.at(cursor))


def unary(operator: str, operand: ir.Expression, result: str, at: ir.Position) -> ir.Expression:
    if operator == "*":
        return dereference(operand, result, at)
    if operator == "&":
        return operand if isinstance(operand, ir.FunctionAddress) else ir.AddressOf(operand)
    if operator == "-" and isinstance(operand, ir.Constant) and isinstance(operand.value, int):
        return ir.Constant(-operand.value)
    return ir.Unary(operator, operand, at) if operator not in ("", "+") else operand


def _binary(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = scope.expressions(cursor.operands())
    if len(operands) != 2:
        return ir.Opaque(operands, broken=True)
    operator, at = cursor.spelling, scope.at(cursor)
    return ir.Assign(*operands, at) if operator == "=" else ir.Binary(operator, *operands, at)


def _subscript(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = scope.expressions(cursor.operands())
    if len(operands) != 2:
        return ir.Opaque(operands, broken=True)
    return ir.Index(*operands, scope.type(cursor), scope.at(cursor))


def _conditional(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = scope.expressions(cursor.operands())
    return ir.Conditional(*operands, scope.at(cursor)) if len(operands) == 3 else ir.Opaque(operands, broken=True)


def _cast(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = cursor.operands()
    if not operands:
        return ir.Opaque((), scope.type(cursor))
    operand = scope.expression(operands[-1])
    target = scope.context.types.of(cursor.type)
    if cursor.kind == K.DYNAMIC_CAST and target.kind == Kind.POINTER:
        return ir.DynamicCast(operand, target.arguments[0], scope.at(cursor))
    if target.key == "void":
        return ir.Opaque((operand,))
    if target.key == "bool":
        return ir.Unary("bool", operand, scope.at(cursor))
    if cursor.kind == K.STATIC_CAST and re.match(r"[^(]*&&\s*>\s*\(", scope.context.files.spelled_at(cursor, 120)):
        return ir.Move(operand)
    return operand


def _braces(scope: Scope, cursor: Cursor) -> ir.Expression:
    arguments: list[ir.Expression] = []
    for operand in cursor.operands():
        parts = operand.children() if operand.kind == K.UNEXPOSED_EXPR and operand.type.kind == T.VOID else []
        if len(parts) == 2 and parts[0].kind == K.MEMBER_REF:
            # A designated initializer is an assignment to a bare name.
            designator = ir.Constant(parts[0].spelling)
            arguments.append(ir.Assign(designator, scope.expression(parts[1]), scope.at(operand)))
        elif operand.kind != K.UNEXPOSED_EXPR or operand.children():
            arguments.append(scope.expression(operand))
    target = scope.type(cursor)
    return ir.Construct("" if target == "void" else target, None, tuple(arguments), scope.at(cursor))


def _without_type_arguments(text: str) -> str:
    """Puts `@` for each `<...>` and `decltype(...)`, whose brackets and commas say nothing of the code around."""
    count = 1
    while count:
        text, count = re.subn(r"<[^<>;]*>|\bdecltype\s*\((?:[^()]|\([^()]*\))*\)", "@", text)
    return text


def _new(scope: Scope, cursor: Cursor) -> ir.Expression:
    pointer = scope.context.types.of(cursor.type)
    operands = cursor.operands()
    written = _without_type_arguments(scope.context.files.spelled_at(cursor, 400))
    head = re.match(r"(?:::)?\s*new\b\s*(\(\s*(?:::)?(?:std::)?nothrow\s*\))?\s*([^(\[{;),]*)(.?)", written)
    if pointer.kind != Kind.POINTER or not head or not head[2]:
        return ir.Opaque(scope.expressions(operands), pointer.key, broken=True)
    created = pointer.arguments[0]
    named = [child for child in cursor.children() if child.kind == K.TYPE_REF][-1:] if "@" not in head[2] else []
    if head[3] == "[" or ("*" not in head[2] and any(each.canonical_type.kind in T.ARRAYS for each in named)):
        listed = scope.expressions([each for each in operands if each.kind == K.INIT_LIST])
        return ir.New(created, ir.Opaque(listed, broken=True) if listed else None, scope.at(cursor), array=True)
    if head[1]:
        operands = operands[1:]
    return ir.New(created, initializer(scope, operands[-1], created) if operands else None, scope.at(cursor))


def _delete(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = cursor.operands()
    if not operands:
        return ir.Opaque()
    pointer = scope.context.types.of(operands[0].type)
    array = re.match(r"(::)?\s*delete\s*\[", scope.context.files.spelled_at(cursor, 20)) is not None
    pointee = pointer.arguments[0] if pointer.kind == Kind.POINTER else ""
    return ir.Delete(scope.expression(operands[0]), pointee, array, scope.at(cursor))


def _throw(scope: Scope, cursor: Cursor) -> ir.Expression:
    operands = cursor.operands()
    if not operands:
        return ir.Throw(None, "", scope.at(cursor))
    return ir.Throw(scope.expression(operands[0]), scope.type(operands[0]), scope.at(cursor))


def _expansion(scope: Scope, cursor: Cursor) -> ir.Expression:
    first = len(scope.mentions)
    patterns = scope.expressions(cursor.operands())
    packs = [name for name in scope.mentions[first:] if name in scope.packs]
    return ir.Expand(patterns[0], packs[0] if packs else "") if patterns else ir.Opaque()


RULES: dict[int, ExpressionRule] = {
    K.UNEXPOSED_EXPR: _implicit,
    K.PARENTHESES: _implicit,
    K.DECL_REF: _reference,
    K.MEMBER_EXPR: _member,
    K.STRING: _string,
    K.THIS: lambda scope, _: scope.this(),
    K.STMT_EXPR: lambda scope, cursor: scope.unparsed(*cursor.span()),
    K.TYPEID: lambda *_: ir.Opaque(),
    K.UNARY: _unary,
    K.BINARY: _binary,
    K.COMPOUND_ASSIGN: _binary,
    K.SUBSCRIPT: _subscript,
    K.CONDITIONAL: _conditional,
    K.INIT_LIST: _braces,
    K.PAREN_INIT_LIST: _braces,
    K.NEW: _new,
    K.DELETE: _delete,
    K.THROW: _throw,
    K.PACK_EXPANSION: _expansion,
    **dict.fromkeys((K.NULLPTR, K.GNU_NULL), lambda *_: ir.Constant(0)),
    **dict.fromkeys((K.INTEGER, K.CHARACTER, K.BOOL, K.SIZEOF, K.SIZEOF_PACK), _literal),
    **dict.fromkeys(
        (K.C_CAST, K.STATIC_CAST, K.DYNAMIC_CAST, K.REINTERPRET_CAST, K.CONST_CAST, K.FUNCTIONAL_CAST), _cast
    ),
}
