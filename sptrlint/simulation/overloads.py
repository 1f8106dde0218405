"""Chooses among overloads where libclang could not: in templates, and behind `make_shared` or `emplace`."""

from collections.abc import Iterable, Sequence
from typing import TypeVar

from sptrlint.ir.declarations import Method
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import REFERENCES, SMART_POINTERS, Kind, Type, TypeKey
from sptrlint.simulation.heap import UNTYPED, Braces, Code, Null, Object, Pointer, Result, Symbol, object_in
from sptrlint.simulation.machine import Machine

_Candidate = TypeVar("_Candidate")
_CALLABLES = (Kind.CLOSURE, Kind.BINDER, Kind.RECORD, Kind.POINTER, Kind.SCALAR)
_EXACT, _GENERIC, _CONVERTED, _UNLIKELY = 8, 5, 3, 1


def best(
    m: Machine, signatures: Iterable[tuple[_Candidate, Sequence[TypeKey], int]], arguments: Sequence[Result]
) -> _Candidate | None:
    """The one best match among (candidate, parameter types, required count), or None if there is no single best."""
    scored: list[tuple[int, _Candidate, Sequence[TypeKey]]] = []
    for candidate, parameters, required in signatures:
        if required <= len(arguments) <= len(parameters):
            scores = [_score(m, m.program.type(key), given) for key, given in zip(parameters, arguments, strict=False)]
            if all(scores):
                scored.append((sum(scores), candidate, parameters))
    top = max((score for score, _, _ in scored), default=0)
    winners = [(candidate, parameters) for score, candidate, parameters in scored if score == top]
    # Equal signatures are an override and what it overrides, or a const and a non-const twin.
    return winners[0][0] if winners and all(each == winners[0][1] for _, each in winners) else None


def best_method(m: Machine, methods: Sequence[Method], arguments: Sequence[Result]) -> Method | None:
    chosen = best(m, ((method, method.parameters, method.required) for method in methods), arguments)
    if chosen is not None:
        return chosen
    variadic = [method for method in methods if method.traits & Trait.PATTERN.value and _has_pack(m, method)]
    return variadic[0] if len(variadic) == 1 else None


def _has_pack(m: Machine, method: Method) -> bool:
    function = m.program.function(method.usr, m.frame.function.file)
    return function is not None and any(parameter.pack for parameter in m.program.body(function).parameters)


def _score(m: Machine, parameter: Type, argument: Result) -> int:
    is_lvalue = isinstance(argument, Object)
    wanted = m.argument_type(parameter) if parameter.kind in REFERENCES else parameter
    if wanted.kind in UNTYPED or isinstance(argument, Braces):
        return _GENERIC
    found = object_in(argument)
    score = _score_value(wanted, argument) if found is None else _score_object(m, wanted, found)
    if parameter.kind == Kind.RVALUE_REFERENCE and score:
        return 0 if is_lvalue and score >= _EXACT - 1 else score + 1
    return score


def _score_value(wanted: Type, value: Result) -> int:
    if isinstance(value, Symbol):
        return _EXACT if wanted.kind in (Kind.SCALAR, Kind.POINTER) else _UNLIKELY
    if isinstance(value, (Pointer, Null, Code, str)):
        return _EXACT if wanted.kind == Kind.POINTER else _UNLIKELY if wanted.kind == Kind.SCALAR else _CONVERTED
    if wanted.kind == Kind.SCALAR:
        return _EXACT + (wanted.key == "int")
    return _CONVERTED if value == 0 and wanted.kind in (Kind.POINTER, Kind.FUNCTION, *SMART_POINTERS) else _UNLIKELY


def _score_object(m: Machine, wanted: Type, found: Object) -> int:
    actual = found.type
    if found.is_untyped:
        return _GENERIC
    if actual.key == wanted.key:
        return _EXACT
    if actual.kind == wanted.kind:
        is_related = actual.kind != Kind.RECORD or m.classes.derives(actual, wanted)
        return (_EXACT - 1 if actual.name == wanted.name else _GENERIC - 1) if is_related else _UNLIKELY
    converts = (
        (wanted.kind == Kind.WEAK and actual.kind == Kind.SHARED)
        or (wanted.kind == Kind.SHARED and actual.kind == Kind.UNIQUE)
        or (wanted.kind == Kind.FUNCTION and actual.kind in _CALLABLES)
        or wanted.kind in (Kind.OPTIONAL, Kind.VARIANT)
    )
    if converts:
        return _CONVERTED
    return _UNLIKELY if Kind.RECORD in (wanted.kind, actual.kind) or Kind.OPAQUE in (wanted.kind, actual.kind) else 0
