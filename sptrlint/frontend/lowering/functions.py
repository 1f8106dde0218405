"""Lowers functions, lambdas and the initializers that run outside any function."""

import re

import msgspec

from sptrlint.frontend.lowering.cursors import Cursor, K, T, clang, text
from sptrlint.frontend.lowering.expressions import field_key, initializer
from sptrlint.frontend.lowering.function_scope import Scope, UnitContext
from sptrlint.frontend.lowering.statements import lower_block, lower_statement
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Body, Function, Initializer, Parameter
from sptrlint.ir.nodes import Trait
from sptrlint.ir.summary import summarize
from sptrlint.ir.types import REFERENCES, Kind, TypeKey, plain_name

_COMMENT = re.compile(r"//[^\n]*|/\*.*?\*/", re.DOTALL)
_SUSPENDS = re.compile(r"\bco_(await|yield|return)\b")
_INHERITED_BY_LAMBDAS = Trait.PATTERN | Trait.INSTANCE | Trait.BROKEN


def open_scope(context: UnitContext, declaration: Cursor, name: str, traits: int) -> Scope:
    parent = declaration.parent
    in_class = parent.kind in K.CLASSES
    file = context.files[declaration.place()[0]]
    broken = bool(file.errors) and file.has_error(*declaration.span())
    return Scope(
        context,
        file,
        declaration,
        declaration.usr,
        f"{plain_name(context.types.name(parent))}::{name}" if in_class else name,
        context.types.of_class(parent).key if in_class else "",
        int(traits | (Trait.BROKEN if broken else 0) | (Trait.PATTERN if _is_pattern(declaration) else 0)),
        broken=broken,
    )


def _is_pattern(declaration: Cursor) -> bool:
    while declaration.kind in K.CLASSES or declaration.kind in K.FUNCTIONS or declaration.kind == K.FIELD:
        if declaration.kind in (K.FUNCTION_TEMPLATE, K.CLASS_TEMPLATE, K.PARTIAL_SPECIALIZATION):
            return True
        declaration = declaration.parent
    return False


def lower_function(context: UnitContext, definition: Cursor) -> None:
    callee = context.callees.describe(definition)
    children = definition.children()
    coroutine = _coroutine_body(children)
    blocks = [child for child in coroutine or children if child.kind in (K.COMPOUND, K.TRY)]
    is_implicit = callee.traits & Trait.IMPLICIT
    if not blocks and not is_implicit:
        return
    scope = open_scope(context, definition, callee.name, callee.traits | (Trait.COROUTINE if coroutine else 0))
    if scope.broken and blocks and _SUSPENDS.search(_COMMENT.sub("", scope.file.between(*blocks[-1].span()))):
        scope.traits |= Trait.COROUTINE.value  # Clang gave up on it as one
    parameters = _parameters(scope, definition.arguments() or children)
    written = callee.traits & Trait.CONSTRUCTOR and not is_implicit
    initializers = _initializers(scope, children) if written else ()
    block = ir.Block(()) if is_implicit else ir.Block((lower_statement(scope, blocks[-1]),))
    if len(block.statements) == 1 and isinstance(block.statements[0], ir.Block):
        block = block.statements[0]
    result = context.types.of(clang.getCursorResultType(definition)).key
    own = context.types.parameters(definition) if definition.kind == K.FUNCTION_TEMPLATE else ()
    promise = _promise(scope, children[-1]) if coroutine else ""
    emit(scope, scope.at(definition), Body(parameters, initializers, block, result, own, (), promise))


def _coroutine_body(children: list[Cursor]) -> list[Cursor]:
    """The body as written, which Clang wraps in a statement that holds the machinery too."""
    return children[-1].children()[:1] if children and children[-1].kind == K.UNEXPOSED_STMT else []


def _promise(scope: Scope, wrapper: Cursor) -> TypeKey:
    """libclang hides its declaration, so its type is read off the call of `initial_suspend()`."""
    calls = wrapper.operands()[:1]
    while calls and calls[0].kind != K.DECL_REF:
        calls = calls[0].operands()[:1]
    return scope.type(calls[0]) if calls and calls[0].spelling == ir.PROMISE else ""


def emit(scope: Scope, at: ir.Position, body: Body) -> None:
    summary = summarize(body, scope.context.types.known)
    encoded = msgspec.Raw(msgspec.msgpack.encode(body))
    function = Function(scope.usr, scope.name, scope.file.path, at, scope.owner, scope.traits, summary, encoded)
    scope.context.functions.append(function)


def emit_initializer(scope: Scope, value: ir.Expression) -> None:
    """Gives the initializer of a global or a member a function of its own, so that it is simulated."""
    at = scope.at(scope.declaration)
    emit(scope, at, Body((), (), ir.Block((ir.Evaluate(ir.Opaque((value,), broken=True), at),)), "void"))


def _parameters(scope: Scope, candidates: list[Cursor]) -> tuple[Parameter, ...]:
    parameters = []
    for cursor in candidates:
        if cursor.kind != K.PARAMETER:
            continue
        name, default = scope.declare(cursor), cursor.initializer
        is_pack = cursor.type.kind == T.UNEXPOSED and text(clang.getTypeSpelling(cursor.type)).endswith("...")
        if is_pack:
            scope.packs.add(name)
        declared = scope.context.types.declared(cursor).key
        lowered = scope.expression(default) if default else None
        parameters.append(Parameter(name, declared, scope.at(cursor), lowered, is_pack))
    return tuple(parameters)


def _initializers(scope: Scope, children: list[Cursor]) -> tuple[Initializer, ...]:
    initializers = []
    named: Cursor | None = None
    for child in children:
        if child.kind == K.MEMBER_REF:
            named = child
        elif child.kind in (K.TYPE_REF, K.TEMPLATE_REF):
            named = child if named is None or named.kind != K.TEMPLATE_REF else named
        elif child.is_expression and named is not None:
            if named.kind == K.MEMBER_REF:
                target, value = field_key(scope, named.referenced), initializer(scope, child, scope.type(named))
            else:
                target = scope.type(child if child.kind == K.CALL or named.kind == K.TEMPLATE_REF else named)
                value = initializer(scope, child, target)
            initializers.append(Initializer(target, value, scope.at(named)))
            named = None
        elif child.is_expression and scope.context.types.of(child.type).kind == Kind.RECORD:
            # A base that is named by a template parameter leaves no reference in the instance.
            base = scope.type(child)
            initializers.append(Initializer(base, initializer(scope, child, base), scope.at(child)))
        else:
            named = None
    return tuple(initializers)


def lower_lambda(outer: Scope, cursor: Cursor) -> ir.Expression:
    children = cursor.children()
    children += (coroutine := _coroutine_body(children))
    if not children or children[-1].kind != K.COMPOUND:
        return ir.Opaque(broken=True)
    outer.lambdas += 1
    traits = int(Trait.LAMBDA | outer.traits & _INHERITED_BY_LAMBDAS | (Trait.COROUTINE if coroutine else 0))
    name = outer.name if outer.outer else f"a lambda in {outer.name}"
    usr = f"{outer.usr}#{outer.lambdas}"
    scope = Scope(outer.context, outer.file, outer.declaration, usr, name, outer.owner, traits, outer)
    scope.broken, scope.packs = outer.broken, set(outer.packs)
    introducer = _COMMENT.sub("", outer.context.files.spelled_at(cursor, 600))
    at = outer.at(cursor)

    captures: dict[str, tuple[ir.Capture, str]] = {}
    for reference in children:
        if reference.kind == K.VARIABLE_REF:
            capture = _explicit_capture(scope, outer, reference, introducer)
            captures[capture.name] = capture, outer.context.types.declared(reference.referenced).key
    parameters = _parameters(scope, children)
    block = lower_block(scope, children[-1])
    by_reference = re.match(r"\[\s*&\s*[,\]]", introducer) is not None
    for captured, variable in scope.captured.items():
        capture = ir.Capture(captured, ir.Local(captured, at), by_reference, at)
        captures.setdefault(captured, (capture, outer.context.types.declared(variable).key))
    if scope.uses_this:
        copied = re.match(r"\[[^\]]*\*\s*this\b", introducer) is not None
        value = ir.Dereference(outer.this(), outer.owner, at) if copied else outer.this()
        captures["this"] = ir.Capture("this", value, False, at), outer.owner + "*"

    unknown = tuple(Parameter(capture.name, key, capture.at) for capture, key in captures.values())
    promise = _promise(scope, children[-2]) if coroutine else ""
    emit(scope, at, Body(parameters, (), block, _result_of_lambda(scope, cursor), (), unknown, promise))
    return ir.Lambda(usr, tuple(capture for capture, _ in captures.values()), at)


def _explicit_capture(scope: Scope, outer: Scope, reference: Cursor, introducer: str) -> ir.Capture:
    variable, at = reference.referenced, outer.at(reference)
    if name := outer.lookup(variable):
        listed = introducer.partition("]")[0]
        by_reference = re.search(rf"&\s*{re.escape(variable.spelling)}\b", listed) is not None
        return ir.Capture(name, ir.Local(name, at), by_reference, at)
    value = variable.initializer
    lowered = initializer(outer, value, "") if value else ir.Opaque()
    return ir.Capture(scope.declare(variable), lowered, outer.context.types.declared(variable).kind in REFERENCES, at)


def _result_of_lambda(scope: Scope, cursor: Cursor) -> str:
    members = clang.getTypeDeclaration(cursor.type).children()
    operators = [member for member in members if member.kind == K.METHOD and member.spelling == "operator()"]
    return scope.context.types.of(clang.getCursorResultType(operators[0])).key if operators else ""
