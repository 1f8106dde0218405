"""Lowers classes: their bases, fields and the signatures of their methods."""

from sptrlint.frontend.lowering.cursors import Cursor, K, clang
from sptrlint.frontend.lowering.expressions import field_key, initializer
from sptrlint.frontend.lowering.function_scope import UnitContext
from sptrlint.frontend.lowering.functions import emit_initializer, open_scope
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Base, Field, Method, Record
from sptrlint.ir.nodes import Trait
from sptrlint.ir.traversal import walk

_PUBLIC = 1


def lower_record(context: UnitContext, definition: Cursor, members: list[Cursor]) -> Record:
    file = context.files[definition.place()[0]]
    start = definition.span()[0]
    return Record(
        key=context.types.name(definition),
        file=file.path,
        at=file.position(definition.place()),
        bases=tuple(
            Base(
                context.types.of(member.type).key,
                clang.getCXXAccessSpecifier(member) == _PUBLIC,
                bool(clang.isVirtualBase(member)),
                file.position(member.place()),
            )
            for member in members
            if member.kind == K.BASE
        ),
        fields=tuple(_field(context, member) for member in members if member.kind == K.FIELD),
        methods=tuple(
            _method(context, member)
            for member in members
            if member.kind in K.FUNCTIONS and not clang.CXXMethod_isDeleted(member)
        ),
        template_parameters=() if definition.kind == K.PARTIAL_SPECIALIZATION else _parameters(context, definition),
        inherits_constructors=any(
            member.kind == K.USING and member.spelling.partition("<")[0] == definition.spelling for member in members
        ),
        broken=file.has_error(start, file.contents.find(b"{", start)),
    )


def _parameters(context: UnitContext, definition: Cursor) -> tuple[str, ...]:
    return context.types.of_class(definition).arguments


def _field(context: UnitContext, field: Cursor) -> Field:
    scope = open_scope(context, field, field.spelling, Trait.METHOD)
    declared = context.types.declared(field).key
    operands = field.operands()
    value = None
    # An array's bound and a bit-field's width are children too.
    if operands and scope.file.between(field.place()[3], operands[-1].span()[0] + 1).count("]") == declared.count("[]"):
        head = scope.file.between(field.place()[3], operands[-1].span()[0]).rstrip()
        if not head.endswith(":") and operands[-1].span()[1] > field.place()[3]:
            value = initializer(scope, operands[-1], declared)
    if value is not None and allocates(value):
        emit_initializer(scope, value)
    return Field(field_key(scope, field), declared, scope.at(field), value)


def allocates(value: ir.Expression) -> bool:
    return any(isinstance(node, (ir.New, ir.Adopted)) for node in walk(value))


def _method(context: UnitContext, method: Cursor) -> Method:
    callee = context.callees.describe(method)
    parameters = method.arguments() or [child for child in method.children() if child.kind == K.PARAMETER]
    is_template = method.kind == K.FUNCTION_TEMPLATE
    return Method(
        callee.name,
        callee.usr,
        int(callee.traits | (Trait.PATTERN if is_template else 0)),
        tuple(context.types.declared(parameter).key for parameter in parameters),
        sum(parameter.initializer is None for parameter in parameters),
    )
