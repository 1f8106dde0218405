"""Locks once and tests the result: in place of a test of `expired()`, or else just before the use."""

from sptrlint.findings import Edit, Fix
from sptrlint.fixing.repairs.grammar import (
    early_return,
    function_around,
    operand_before,
    statement_at,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code


def repair(scene: Scene) -> Fix | None:
    for code, at in scene.places():
        lock, body = _lock_for(code, at), function_around(code, at)
        if lock is not None and body is not None:
            name = code.unused_name("locked", range(statement_at(code, body - 1).start, code.partner(body)))
            if edits := _instead_of_expired(code, lock, body, name) or _tested(code, lock, body, name):
                return code.fix("Lock once, and test the result", *edits)
        elif body is not None and (test := _test_of_variable(code, at, body)):
            return code.fix("Test the result of lock()", test)
    return None


def _test_of_variable(code: Code, at: int, body: int) -> Edit | None:
    """For one that another function has locked."""
    name = at + (code[at] == "*")
    if not code[name].isidentifier() or code[name - 1] in (".", "->") or not (code[name + 1] == "->" or name > at):
        return None
    first, leave = statement_at(code, at).start, early_return(code, body)
    if leave is None or _is_conditional(code, range(first, at)):
        return None
    return code.before(first, f"if (!{code[name]}) {leave}{code.break_before(first)}")


def _is_conditional(code: Code, lead: range) -> bool:
    """Whether what follows these tokens in their statement may not be evaluated."""
    return bool({"if", "else", "for", "while", "do", "?", "&&", "|"} & set(code.words(lead)))


def _locks_in(code: Code, span: range) -> list[range]:
    """Each whole `w.lock()`."""
    calls = (at for at in code.find("lock", within=span) if code[at - 1] in (".", "->") and code.reads(at, "lock ( )"))
    return [range(operand_before(code, at - 1).start, at + 3) for at in calls]


def _lock_for(code: Code, at: int) -> range | None:
    """The one at this token, or the one that the variable here was last given."""
    if here := [each for each in _locks_in(code, statement_at(code, at)) if each.stop > at]:
        return here[0]
    name = code[at + 1] if code[at] == "*" else code[at]
    body = function_around(code, at) or at
    given = [
        each
        for each in _locks_in(code, range(body, at))
        if code[each.start - 1] in "=({" and code[each.start - 2] == name
    ]
    return given[-1] if given else None


def _instead_of_expired(code: Code, lock: range, body: int, name: str) -> list[Edit]:
    weak = " ".join(code.words(lock[:-3]))
    for keyword in code.find("if", within=range(lock.start, body, -1)):
        condition = code.inside(keyword + 1)
        written, after = " ".join(code.words(condition)), condition.stop + 1
        if written == f"! {weak} expired ( )":
            guarded = code.inside(after) if code[after] == "{" else range(after, statement_at(code, after).stop)
            edits = [code.replace(condition, f"auto {name} = {code.text(lock)}")]
        elif written == f"{weak} expired ( )" and code[keyword - 1] in (";", "{", "}"):
            guarded = range(after, code.partner(next(code.holders(keyword))))
            declaration = f"auto {name} = {code.text(lock)};{code.break_before(keyword)}"
            edits = [code.before(keyword, declaration), code.replace(condition, f"!{name}")]
        else:
            continue
        if lock.start in guarded:
            same = (each for each in _locks_in(code, guarded) if code.words(each) == code.words(lock))
            return edits + [code.replace(each, name) for each in same]
    return []


def _tested(code: Code, lock: range, body: int, name: str) -> list[Edit]:
    statement, leave = statement_at(code, lock.start), early_return(code, body)
    first, last = statement.start, statement[-1]
    if code[last] != ";" or _is_conditional(code, range(first, lock.start)):
        return []
    is_assigned = code[lock.start - 1] == "=" and lock.stop == last and code[lock.start - 3] not in (".", "->")
    is_constructed = code[lock.start - 3] in ("auto", ">") and code[lock.start - 1] in "({" and lock.stop + 1 == last
    if is_assigned or is_constructed:
        return [code.after(last, f"{code.break_before(first)}if (!{code[lock.start - 2]}) {leave}")] if leave else []
    if code[lock.stop] != "->" and code[lock.start - 1] != "*":
        return []
    if lock.start == first:
        return [code.replace(lock, f"if (auto {name} = {code.text(lock)}) {name}")]
    gap = code.break_before(first)
    test = code.before(first, f"auto {name} = {code.text(lock)};{gap}if (!{name}) {leave}{gap}")
    return [test, code.replace(lock, name)] if leave else []
