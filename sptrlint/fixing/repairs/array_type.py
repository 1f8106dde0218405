"""A pointer that is given `new T[n]` gets `T[]` in its type: where it is made, or where it is declared."""

from collections.abc import Iterator

from sptrlint.findings import Fix
from sptrlint.fixing.repairs.grammar import (
    function_around,
    statement_at,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code, one

_ARRAYS_SINCE = {"unique_ptr": 11, "shared_ptr": 17}


def repair(scene: Scene) -> Fix | None:
    if not any(_makes_array(*each) for each in scene.statements()):
        return None
    for code, at in scene.places():
        is_initializer = code[at - 1] in (":", ",") and code[at + 1] in ("(", "{") and not function_around(code, at)
        statement = one(at) if is_initializer else statement_at(code, at)
        types = {code: _pointer_types(code, statement)}
        if code[at] == "reset" or not types[code] or code[statement.start + 1] == "=":
            name = at - 2 if code[at] == "reset" else statement.start
            for holder, declared in _declarations(scene, code, name):
                types[holder] = [*types.get(holder, ()), declared]
                break
        holders = [holder for holder in types if types[holder]]
        if len(holders) == 1:
            return _as_array(holders[0], types[holders[0]], scene.standard)
    return None


def _as_array(code: Code, types: list[range], standard: int) -> Fix | None:
    if any(standard < _ARRAYS_SINCE[code[each.start]] for each in types):
        return None
    return code.fix("Own it as an array", *{code.before(each[-1], "[]") for each in types})


def _makes_array(code: Code, statement: range) -> bool:
    ends = (
        next(code.find("[", "(", "{", ")", ";", within=range(at, len(code))), at)
        for at in code.find("new", within=statement)
    )
    return any(code[end] == "[" for end in ends)


def _pointer_types(code: Code, span: range) -> list[range]:
    """Each `unique_ptr<T>` that has no deleter and is no array yet."""
    types = []
    for at in code.find(*_ARRAYS_SINCE, within=span):
        end = code.angle_partner(at + 1) if code[at + 1] == "<" else None
        if end is not None and not {",", "[", *_ARRAYS_SINCE} & set(code.words(range(at + 1, end))):
            types.append(range(at, end + 1))
    return types


def _declarations(scene: Scene, code: Code, name: int) -> Iterator[tuple[Code, range]]:
    """A variable's, in the blocks around its use; or else that of the only member with that name."""
    blocks = set(code.holders(name))
    for holder in scene.with_headers(code):
        found = [each for each in _pointer_types(holder, range(len(holder))) if holder[each.stop] == code[name]]
        near = [each for each in found if holder is code and next(code.holders(each.start), None) in blocks]
        yield from ((holder, each) for each in near[-1:] or (found if len(found) == 1 else ()))
