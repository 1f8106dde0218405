"""Spells an expression as C++, for a condition whose own text is a macro's name or part of a longer one."""

from sptrlint.ir import nodes as ir

_LONGEST = 70


def shortened(text: str) -> str:
    return text if len(text) <= _LONGEST else text[: _LONGEST - 3] + "..."


def spell(node: ir.Expression) -> str:
    return shortened(_spell(node))


def _spell(node: ir.Expression) -> str:
    match node:
        case ir.Constant(value=value):
            return f'"{value}"' if isinstance(value, str) else str(value)
        case ir.This():
            return "this"
        case ir.Local(name=name) | ir.Global(name=name):
            return name.partition("#")[0]
        case ir.Member(base=base, key=key):
            return _access(base) + key.rpartition("::")[2]
        case ir.Dereference(pointer=pointer):
            return "*" + _operand(pointer)
        case ir.AddressOf(operand=operand):
            return "&" + _operand(operand)
        case ir.Index(base=base, index=index):
            return f"{_operand(base)}[{_spell(index)}]"
        case ir.Unary(operator="bool", operand=inner) | ir.Move(operand=inner) | ir.Opaque(operands=(inner,)):
            return _spell(inner)
        case ir.Unary(operator="!", operand=ir.Unary(operator="!", operand=inner)) | ir.Construct(arguments=(inner,)):
            return _spell(inner)
        case ir.Unary(operator=operator, operand=operand) if operator.startswith("post"):
            return _operand(operand) + operator.removeprefix("post")
        case ir.Unary(operator=operator, operand=operand):
            return operator + _operand(operand)
        case ir.Binary(operator=operator, left=left, right=right):
            return f"{_operand(left)} {operator} {_operand(right)}"
        case ir.Assign(target=target, value=value):
            return f"{_spell(target)} = {_spell(value)}"
        case ir.Call(callee=callee, receiver=receiver, arguments=arguments):
            return f"{_access(receiver) if receiver else ''}{callee.name}({', '.join(map(_spell, arguments))})"
        case ir.Invoke(target=target, arguments=arguments):
            return f"{_operand(target)}({', '.join(map(_spell, arguments))})"
    return "..."


def _operand(node: ir.Expression) -> str:
    while isinstance(node, ir.Unary) and node.operator == "bool":
        node = node.operand
    return f"({_spell(node)})" if isinstance(node, (ir.Binary, ir.Assign)) else _spell(node)


def _access(base: ir.Expression) -> str:
    if isinstance(base, ir.Dereference):
        return "" if isinstance(base.pointer, ir.This) else _operand(base.pointer) + "->"
    return _operand(base) + "."
