"""The base that the finding points at gets a virtual destructor."""

from sptrlint.findings import Edit, Fix
from sptrlint.fixing.repairs.grammar import (
    Class,
    classes_in,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code


def repair(scene: Scene) -> Fix | None:
    pointed_at = [
        (code, record)
        for code, at in scene.places()
        for record in classes_in(code)
        if record.keyword <= at < record.body or _destructor(code, record) in (at, at - 1)
    ]
    # Should the derived class be pointed at as well, its head names the base.
    derived = {
        code[record.name]
        for code, record in pointed_at
        for other, base in pointed_at
        if other[base.name] in code.words(record.head) and base != record
    }
    for code, record in pointed_at:
        if code[record.name] not in derived:
            return code.fix(f"Give {code[record.name]} a virtual destructor", _made_virtual(code, record))
    return None


def _destructor(code: Code, record: Class) -> int | None:
    """One that is virtual stands under a false `#if`, or there would be no finding."""
    members = code.top_level(code.inside(record.body))
    return next(
        (at for at in members if code.reads(at, f"~ {code[record.name]} (") and code[at - 1] != "virtual"), None
    )


def _made_virtual(code: Code, record: Class) -> Edit:
    if (tilde := _destructor(code, record)) is not None:
        return code.before(tilde, "virtual ")
    members = code.inside(record.body)
    labels = [at for at in code.top_level(members) if code.reads(at, "public :")]
    declaration = f"virtual ~{code[record.name]}() = default;"
    if code[record.keyword] == "class" and not labels:
        last = code.partner(record.body)
        return code.before(last, f"public: {declaration}{code.break_before(last)}")
    opening = record.body if code[record.keyword] == "struct" else labels[0] + 1
    return code.after(opening, code.break_before(opening + 1) + declaration)
