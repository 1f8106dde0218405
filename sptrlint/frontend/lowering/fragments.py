"""Sorts a unit's declarations by file, and lowers each file and template instance once."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import sha256

import msgspec
from clang import cindex
from msgspec.structs import replace

from sptrlint.frontend.exchange import Exchange
from sptrlint.frontend.lowered import LoweredFile
from sptrlint.frontend.lowering import expressions
from sptrlint.frontend.lowering.callees import Callees
from sptrlint.frontend.lowering.calls import lower_call
from sptrlint.frontend.lowering.cursors import Cursor, K, clang, root_of
from sptrlint.frontend.lowering.files import Files
from sptrlint.frontend.lowering.function_scope import UnitContext
from sptrlint.frontend.lowering.functions import emit_initializer, lower_function, lower_lambda, open_scope
from sptrlint.frontend.lowering.records import allocates, lower_record
from sptrlint.frontend.lowering.type_table import Types
from sptrlint.ir.declarations import Fragment, Function, Record
from sptrlint.ir.types import Kind, Type
from sptrlint.ir.vocabulary import Vocabulary

_RULES = {**expressions.RULES, K.CALL: lower_call, K.LAMBDA: lower_lambda}
_DEFINITIONS = K.CLASSES | K.FUNCTIONS | {K.VARIABLE, K.FRIEND}


@dataclass(frozen=True)
class _Piece:
    """Some lowered declarations, and the template instances that they refer to."""

    types: list[Type]
    records: list[Record]
    functions: list[Function]
    needs: tuple[str, ...]


@dataclass
class _Memory:
    """A template may be defined far from its callers, so work is reused only by units that have those files too."""

    fragments: dict[tuple[str, bytes], LoweredFile] = field(default_factory=dict)
    instances: dict[str, _Piece] = field(default_factory=dict)


@lru_cache(maxsize=8)
def _memory(_context: str) -> _Memory:
    return _Memory()


def lower_unit(
    tu: cindex.TranslationUnit,
    *,
    is_project_file: Callable[[str], bool],
    vocabulary: Vocabulary,
    standard: int,
    context: str,
    repairs: Mapping[str, str],
    buffers: Mapping[str, bytes],
    known: Iterable[LoweredFile] = (),
    exchange: Exchange | None = None,
) -> list[LoweredFile]:
    """One encoded `Fragment` for each project file. Units with the same `context` share the work on their headers.

    They share a file only if `repairs` has the same for it. `buffers` is what the parser read in place of the disk, and
    `known` is an earlier run's work.
    """
    files = Files(tu, is_project_file, buffers)
    types = Types(files, vocabulary)
    unit = UnitContext(tu, standard, files, types, Callees(files, types), _RULES)
    memory = _memory(context)
    memory.fragments.update(((each.path, each.layout), each) for each in known)
    by_file: defaultdict[int, list[tuple[int, Cursor]]] = defaultdict(list)
    _gather(files, root_of(tu), by_file)
    fragments = []
    # What did not compile in this unit may have changed its template instances.
    instances = {} if files.has_errors or repairs else memory.instances
    paths = {files[handle].path for handle in by_file}
    for handle, found in exchange.in_turn(by_file.items()) if exchange else by_file.items():
        file = files[handle]
        layout = [offset for offset, _ in found], file.errors, repairs.get(file.path)
        key = file.path, sha256(repr(layout).encode()).digest()[:16]
        if key not in memory.fragments and exchange and (taken := exchange.take(*key)):
            memory.fragments[key] = taken
        if key not in memory.fragments or not memory.fragments[key].homes <= paths:
            pieces = _lower(unit, [declaration for _, declaration in found], instances, paths)
            memory.fragments[key] = LoweredFile(*key, _homes(pieces[1:]), _encode(file.path, pieces))
            if exchange:
                exchange.offer(memory.fragments[key])
        fragments.append(memory.fragments[key])
    return fragments


def _gather(files: Files, parent: Cursor, by_file: defaultdict[int, list[tuple[int, Cursor]]]) -> None:
    for child in parent.children():
        is_container = child.kind in (K.NAMESPACE, K.LINKAGE_SPEC)
        if not is_container and child.kind not in _DEFINITIONS:
            continue
        handle, _, _, offset = child.place()
        if not files.in_project(handle):
            continue
        if is_container:
            _gather(files, child, by_file)
        else:
            by_file[handle].append((offset, child))


def _lower(
    unit: UnitContext, declarations: list[Cursor], instances: dict[str, _Piece], paths: set[str]
) -> list[_Piece]:
    """The declarations' own piece, then the instances that it needs."""
    piece, pending = _lower_piece(unit, declarations)
    done = set()
    while pending:
        usr, instance = pending.popitem()
        if usr not in done and not (usr in instances and _homes(_with_needs(instances[usr], instances)) <= paths):
            instances[usr], more = _lower_piece(unit, [clang.getCursorDefinition(instance)])
            pending |= more
        done.add(usr)
    return _with_needs(piece, instances)


def _with_needs(piece: _Piece, instances: dict[str, _Piece]) -> list[_Piece]:
    pieces, seen = [piece], set[str]()
    for each in pieces:
        fresh = [usr for usr in each.needs if usr not in seen and usr in instances]
        seen.update(fresh)
        pieces += [instances[usr] for usr in fresh]
    return pieces


def _homes(instances: list[_Piece]) -> frozenset[str]:
    """The files that define them. One with no definition gives a name that no unit has."""
    return frozenset(each.functions[0].file if each.functions else "" for each in instances)


def _lower_piece(unit: UnitContext, declarations: list[Cursor]) -> tuple[_Piece, dict[str, Cursor]]:
    unit.types.used, unit.callees.instances, unit.functions, unit.local_classes = set(), {}, [], []
    records: list[Record] = []
    pending = declarations[::-1]
    while pending:
        declaration = pending.pop()
        kind = declaration.kind
        if kind == K.FRIEND:
            pending += declaration.children()
        elif kind == K.VARIABLE:
            _lower_global(unit, declaration)
        elif kind in K.FUNCTIONS and _is_defined(declaration):
            lower_function(unit, declaration)
            pending += unit.local_classes
            unit.local_classes = []
        elif kind in K.CLASSES and clang.isCursorDefinition(declaration) and _is_written_out(declaration):
            members = declaration.children()
            records.append(lower_record(unit, declaration, members))
            pending += reversed(members)
    needs = unit.callees.instances
    # A class that is only declared here is complete in some units, so its size comes with its definition alone.
    defined = {record.key for record in records}
    types = [
        replace(each, size=0) if each.kind == Kind.RECORD and each.key not in defined else each
        for each in unit.types.closure_of(unit.types.used)
    ]
    return _Piece(types, records, unit.functions, tuple(needs)), needs


def _is_defined(function: Cursor) -> bool:
    """Clang defines a function marked `= default` only in the units that use it."""
    return bool(clang.isCursorDefinition(function) or clang.CXXMethod_isDefaulted(function))


def _is_written_out(definition: Cursor) -> bool:
    """False for `template class Box<int>;`, whose members are the template's."""
    return definition.pattern is None or any(not 40 <= child.kind <= 50 for child in definition.children())


def _lower_global(unit: UnitContext, variable: Cursor) -> None:
    declared = unit.types.declared(variable)
    if (value := variable.initializer) and declared.name and not declared.name.startswith("std::basic_string"):
        scope = open_scope(unit, variable, variable.spelling, 0)
        lowered = expressions.initializer(scope, value, declared.key)
        if allocates(lowered):
            emit_initializer(scope, lowered)


def _encode(path: str, pieces: list[_Piece]) -> bytes:
    types = {found.key: found for each in reversed(pieces) for found in each.types}
    functions = tuple(function for each in pieces for function in each.functions)
    records = tuple(record for each in pieces for record in each.records)
    return msgspec.msgpack.encode(Fragment(path, tuple(types.values()), records, functions))
