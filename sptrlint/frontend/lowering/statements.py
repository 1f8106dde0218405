"""Lowers statements."""

import re
from collections.abc import Callable

from msgspec.structs import replace

from sptrlint.frontend.advice import advise_two_step
from sptrlint.frontend.lowering.assertions import assertions
from sptrlint.frontend.lowering.cursors import Cursor, K, clang
from sptrlint.frontend.lowering.expressions import initializer
from sptrlint.frontend.lowering.function_scope import Scope
from sptrlint.ir import nodes as ir
from sptrlint.ir.spelling import spell

_NOTHING = ir.Block(())
_PREAMBLES = (K.DECL_STMT, K.VARIABLE, K.NULL_STMT)


def lower_statement(scope: Scope, cursor: Cursor) -> ir.Statement:
    lowered = _flattened(scope, cursor)
    return lowered[0] if len(lowered) == 1 and not isinstance(lowered[0], ir.Declare) else ir.Block(tuple(lowered))


def lower_block(scope: Scope, cursor: Cursor) -> ir.Block:
    statements: list[ir.Statement] = []
    parsed_to = cursor.span()[0]
    has_assertions = bool(scope.file.asserted(*cursor.span()))
    for child in cursor.children():
        if scope.broken or has_assertions:
            start, end = child.span()
            statements += _lost(scope, parsed_to + 1, start - 1, child)
            statements += _assertions(scope, parsed_to, start, child)
            parsed_to = end
        statements += _flattened(scope, child)
    handle, line, column, offset = cursor.end()
    statements += assertions(scope, parsed_to, offset, scope.at(cursor)) if has_assertions else ()
    if scope.broken:
        statements += _lost(scope, parsed_to + 1, offset, cursor)
    return ir.Block(tuple(statements), scope.file.position((handle, line, max(column - 1, 1), max(offset - 1, 0))))


def _assertions(scope: Scope, after: int, start: int, statement: Cursor) -> list[ir.Statement]:
    """Those before the statement, and the one that it is."""
    name = re.match(r"\w*", scope.file.between(start, start + 40))
    return list(assertions(scope, after, start + (name.end() if name else 0), scope.at(statement)))


def _condition_text(scope: Scope, cursor: Cursor, lowered: ir.Expression) -> str:
    """The text of a macro's call does not say what the macro tests."""
    return scope.file.excerpt(cursor) if cursor.spelled_place() == cursor.place() else spell(lowered)


def _lost(scope: Scope, start: int, end: int, near: Cursor) -> list[ir.Statement]:
    """Clang drops a statement that it cannot make sense of."""
    return [ir.Evaluate(scope.unparsed(start, end), scope.at(near))] if scope.file.has_error(start, end) else []


def _flattened(scope: Scope, cursor: Cursor) -> list[ir.Statement]:
    kind = cursor.kind
    if kind == K.COMPOUND:
        return [lower_block(scope, cursor)]
    if kind == K.UNEXPOSED_STMT and scope.context.files.spelled_at(cursor, 9) == "co_return":
        return [_co_return(scope, cursor)]
    if kind in (K.LABEL, K.CASE, K.DEFAULT, K.UNEXPOSED_STMT):
        inner = [statement for child in cursor.children()[-1:] for statement in _flattened(scope, child)]
        return [ir.Label(cursor.spelling), *inner] if kind == K.LABEL else inner
    if kind in K.CLASSES:
        scope.context.local_classes.append(cursor)
        return []
    lowered: list[ir.Statement]
    if cursor.is_expression:
        lowered = [ir.Evaluate(scope.expression(cursor), scope.at(cursor))]
    elif kind == K.DECL_STMT:
        lowered = [statement for child in cursor.children() for statement in _flattened(scope, child)]
    else:
        lowered = [_RULES[kind](scope, cursor)] if kind in _RULES else []
    if scope.broken and kind not in (K.VARIABLE, K.UNEXPOSED_DECL):
        start, end = cursor.span()
        if kind in _RULES and (blocks := [child for child in cursor.children() if child.kind == K.COMPOUND]):
            end = blocks[0].span()[0]
        lowered += _lost(scope, start, end, cursor)
    return lowered


def _variable(scope: Scope, cursor: Cursor) -> ir.Statement:
    if clang.Cursor_hasVarDeclGlobalStorage(cursor) == 1:
        value = cursor.initializer
        kept = (initializer(scope, value, scope.type(cursor)),) if value else ()
        return ir.Evaluate(ir.Opaque(kept, broken=True), scope.at(cursor))
    return _declaration(scope, cursor, cursor.initializer)


def _declaration(scope: Scope, cursor: Cursor, value: Cursor | None) -> ir.Declare:
    declared = scope.context.types.declared(cursor).key
    name = scope.declare(cursor)
    lowered = initializer(scope, value, declared) if value else None
    if lowered is None and scope.broken and scope.file.has_error(*cursor.span()):
        lowered = ir.Opaque((), declared)
    if isinstance(lowered, ir.New) and value is not None:
        lowered = _with_advice(scope, lowered, value.unwrapped(), cursor)
    parts = [child for child in cursor.children() if child.kind == K.UNEXPOSED_DECL] if name[0] == "[" else []
    return ir.Declare(name, declared, lowered, scope.at(cursor), tuple(scope.declare(part) for part in parts))


def _with_advice(scope: Scope, lowered: ir.New, new: Cursor, variable: Cursor) -> ir.New:
    if new.kind != K.NEW or scope.traits & (ir.Trait.INSTANCE | ir.Trait.PATTERN | ir.Trait.BROKEN):
        return lowered
    unit, standard = scope.context.unit, scope.context.standard
    advice = advise_two_step(new.wrapped(unit), variable.wrapped(unit), standard, scope.declaration.wrapped(unit))
    return replace(lowered, advice=advice)


def _preamble(scope: Scope, children: list[Cursor]) -> list[ir.Statement]:
    """Takes the init-statement and the condition's variable off the front of `children`."""
    statements: list[ir.Statement] = []
    while len(children) > 2 and (children[0].kind in _PREAMBLES or _next_character(scope, children[0]) == ";"):
        statements += _flattened(scope, children.pop(0))
    return statements


def _next_character(scope: Scope, cursor: Cursor) -> str:
    """Empty for code that comes from a macro, whose text says nothing about its parts."""
    if cursor.spelled_place() != cursor.place():
        return ""
    end = cursor.span()[1]
    return scope.file.between(end, end + 80).lstrip()[:1]


def _scoped(preamble: list[ir.Statement], statement: ir.Statement) -> ir.Statement:
    return ir.Block((*preamble, statement)) if preamble else statement


def _is_constexpr(scope: Scope, cursor: Cursor) -> bool:
    return re.match(r"if\s+constexpr", scope.context.files.spelled_at(cursor, 24)) is not None


def _if(scope: Scope, cursor: Cursor) -> ir.Statement:
    children = cursor.children()
    preamble = _preamble(scope, children)
    if len(children) < 2 or not children[0].is_expression:
        return _scoped(preamble, _NOTHING)
    # An instance lacks the branch that `if constexpr` has discarded, so that branch must not be taken.
    settled = children[0].integer() if scope.traits & ir.Trait.INSTANCE.value and _is_constexpr(scope, cursor) else None
    condition = scope.expression(children[0]) if settled is None else ir.Constant(settled)
    then = lower_statement(scope, children[1])
    otherwise = lower_statement(scope, children[2]) if len(children) > 2 else None
    written = _condition_text(scope, children[0], condition)
    return _scoped(preamble, ir.If(condition, then, otherwise, scope.at(children[0]), written))


def _while(scope: Scope, cursor: Cursor) -> ir.Statement:
    children = cursor.children()
    preamble = _preamble(scope, children)
    if len(children) != 2:
        return _NOTHING
    test, body = reversed(children) if cursor.kind == K.DO else children
    condition, lowered = scope.expression(test), lower_statement(scope, body)
    at, written = scope.at(test), _condition_text(scope, test, condition)
    if preamble:
        turn = ir.Block((*preamble, ir.If(condition, lowered, ir.Jump("break"), at, written)))
        return ir.Loop(None, turn, None, at, written)
    return ir.Loop(condition, lowered, None, at, written, tests_first=cursor.kind != K.DO)


def _for(scope: Scope, cursor: Cursor) -> ir.Statement:
    *header, body = cursor.children()
    preamble: list[ir.Statement] = []
    if header and (header[0].kind in _PREAMBLES or len(header) > 2 or _opens_header(scope, header[0])):
        preamble = _flattened(scope, header.pop(0))
    while header and not header[0].is_expression:
        preamble += _flattened(scope, header.pop(0))
    step = header.pop() if len(header) > 1 or (header and _next_character(scope, header[0]) == ")") else None
    loop = ir.Loop(
        scope.expression(header[0]) if header else None,
        lower_statement(scope, body),
        scope.expression(step) if step else None,
        scope.at(header[0] if header else cursor),
        scope.file.excerpt(header[0]) if header else "",
    )
    return _scoped(preamble, loop)


def _opens_header(scope: Scope, cursor: Cursor) -> bool:
    start = cursor.span()[0]
    return scope.file.between(max(start - 80, 0), start).rstrip().endswith("(")


def _range_for(scope: Scope, cursor: Cursor) -> ir.Statement:
    children = cursor.children()
    if len(children) < 3 or not children[-2].is_expression:
        return _NOTHING
    variable, items, body = children[-3:]
    lowered = scope.expression(items)
    declared = _declaration(scope, variable, None)
    return ir.ForEach(declared, lowered, lower_statement(scope, body), scope.at(items), scope.context.standard >= 23)


def _switch(scope: Scope, cursor: Cursor) -> ir.Statement:
    children = cursor.children()
    preamble = _preamble(scope, children)
    if len(children) != 2:
        return _NOTHING
    subject, body = children
    lowered = scope.expression(subject)
    cases: list[ir.Case] = []
    statements: list[ir.Statement] = []
    for child in body.children() if body.kind == K.COMPOUND else [body]:
        label = child
        while label.kind in (K.CASE, K.DEFAULT) and (parts := label.children()):
            cases.append(ir.Case(parts[0].integer() if label.kind == K.CASE else None, len(statements)))
            label = parts[-1]
        statements += _flattened(scope, label)
    values, block = _enumerators(subject), ir.Block(tuple(statements))
    is_exhaustive = bool(values) and values <= {each.value for each in cases}
    switch = ir.Switch(lowered, tuple(cases), block, scope.at(subject), scope.file.excerpt(subject), is_exhaustive)
    return _scoped(preamble, switch)


def _enumerators(subject: Cursor) -> set[int]:
    declared = clang.getTypeDeclaration(subject.unwrapped().canonical_type)
    members = declared.children() if declared.kind == K.ENUM else ()
    return {clang.getEnumConstantDeclValue(each) for each in members if each.kind == K.ENUM_CONSTANT}


def _try(scope: Scope, cursor: Cursor) -> ir.Statement:
    body, *catches = cursor.children()
    lowered = lower_statement(scope, body)
    handlers = []
    for catch in catches:
        *variables, block = catch.children()
        caught = [_declaration(scope, variable, None) for variable in variables]
        unknown = [ir.Declare(each.name, each.type, ir.Opaque(), each.at) for each in caught]
        handler = ir.Block((*unknown, lower_statement(scope, block)))
        handlers.append(ir.Handler(caught[0].type.rstrip("&") if caught else "", handler))
    return ir.Try(lowered, tuple(handlers), scope.at(cursor))


def _return(scope: Scope, cursor: Cursor) -> ir.Statement:
    operands = cursor.operands()
    return ir.Return(scope.expression(operands[0]) if operands else None, scope.at(cursor))


def _co_return(scope: Scope, cursor: Cursor) -> ir.Statement:
    """The promise's call comes last, and has the value as it was converted for that."""
    operands = cursor.operands()
    converted = operands[-1].unwrapped().arguments() if operands[1:] else []
    values = converted if len(converted) == 1 and operands[0].kind == K.INIT_LIST else operands[:-1]
    return ir.Return(scope.expression(values[0]) if values else None, scope.at(cursor))


_RULES: dict[int, Callable[[Scope, Cursor], ir.Statement]] = {
    K.VARIABLE: _variable,
    K.UNEXPOSED_DECL: _variable,
    K.IF: _if,
    K.WHILE: _while,
    K.DO: _while,
    K.FOR: _for,
    K.RANGE_FOR: _range_for,
    K.SWITCH: _switch,
    K.TRY: _try,
    K.RETURN: _return,
    K.BREAK: lambda *_: ir.Jump("break"),
    K.CONTINUE: lambda *_: ir.Jump("continue"),
    K.GOTO: lambda _, cursor: ir.Jump("".join(label.spelling for label in cursor.children())),
}
