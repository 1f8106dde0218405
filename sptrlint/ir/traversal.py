"""Visits the nodes of a body."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, TypeVar

from msgspec import Struct
from msgspec.structs import astuple

from sptrlint.ir import nodes as ir

_Node = TypeVar("_Node")
_ATOMS = frozenset({str, int, bool, type(None)})
_LEAVES = frozenset({ir.Callee, ir.Advice, ir.Local, ir.Constant, ir.This})


def walk(root: Struct) -> Iterator[Struct]:
    pending: list[Any] = [root]
    while pending:
        if (kind := type(node := pending.pop())) in _ATOMS:
            continue
        if kind is tuple:
            pending += node
        elif isinstance(node, Struct):
            yield node
            if kind not in _LEAVES:
                pending += astuple(node)


class Nodes:
    """The nodes under one root, by class."""

    def __init__(self, root: Struct) -> None:
        self._nodes: defaultdict[type, list[Any]] = defaultdict(list)
        for node in walk(root):
            self._nodes[type(node)].append(node)

    def __len__(self) -> int:
        return sum(map(len, self._nodes.values()))

    def of(self, kind: type[_Node]) -> list[_Node]:
        return self._nodes[kind]
