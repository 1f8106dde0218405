"""Prints the IR, for tests and for people who work on the lowering."""

from msgspec import Struct
from msgspec.structs import asdict

from sptrlint.ir import nodes as ir

_HIDDEN = ("at", "end", "text", "advice")


def show(node: object) -> str:
    match node:
        case ir.Local(name=name) | ir.Global(name=name) | ir.Callee(name=name):
            return name
        case ir.Constant(value=value):
            return repr(value)
        case ir.This():
            return "this"
        case ir.Block(statements=statements):
            return "{ " + "".join(show(statement) + "; " for statement in statements) + "}"
        case ir.Evaluate(expression=expression):
            return show(expression)
        case ir.Lambda(captures=captures):
            return f"Lambda{show(captures)}"
        case Struct():
            parts = [
                show(part) if part is not True else name for name, part in asdict(node).items() if _shown(name, part)
            ]
            return f"{type(node).__name__}({', '.join(parts)})"
        case tuple():
            return f"[{', '.join(map(show, node))}]"
    return str(node)


def _shown(name: str, part: object) -> bool:
    return name not in _HIDDEN and part is not False and part not in (None, "", ())
