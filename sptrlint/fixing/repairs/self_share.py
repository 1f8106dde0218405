"""`shared_ptr<T>(this)` becomes `shared_from_this()`, and a class with no bases gets the one that provides it.

A constructor or destructor has no owner to share, so there is no repair there.
"""

from sptrlint.findings import Edit, Fix
from sptrlint.fixing.repairs.grammar import (
    classes_in,
    statement_at,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code, one


def repair(scene: Scene) -> Fix | None:
    *_, owner, method = ["", "", *(name.partition("<")[0] for name in scene.finding.function.split("::"))]
    if not owner or method.lstrip("~") == owner:
        return None
    for code, at in scene.places():
        alone = (
            each
            for each in code.find("this", within=range(at, statement_at(code, at).stop))
            if code[each - 1] + code[each + 1] in ("()", "{}")
        )
        if (this := next(alone, None)) is not None:
            return _shared(scene, code, this, owner)
    return None


def _shared(scene: Scene, code: Code, this: int, owner: str) -> Fix | None:
    named = (
        (holder, each)
        for holder in scene.with_headers(code)
        for each in classes_in(holder)
        if holder[each.name] == owner
    )
    holder, record = next(named, (code, None))
    call, edits = "shared_from_this()", []
    if record is not None:
        head, is_template = holder.words(record.head), holder[record.keyword - 1] == ">"
        call = f"this->{call}" if is_template else call
        if ":" in head and "enable_shared_from_this" not in head:  # a base may provide it, for its own type
            call = f"std::static_pointer_cast<{owner}>({call})"
        elif ":" not in head:
            if holder is not code or is_template:
                return None
            edits.append(code.after(record.body - 1, f" : public std::enable_shared_from_this<{owner}>"))
    return code.fix(
        "Share the existing owner with shared_from_this()", *edits, _adoption_replaced(code, this, owner, call)
    )


def _adoption_replaced(code: Code, this: int, owner: str, call: str) -> Edit:
    if code.reads(this - 3, ". reset ("):
        return code.replace(range(this - 3, this + 2), f" = {call}")
    if code.reads(this - 7, f"std :: shared_ptr < {owner} >") and code[this - 8] != "::":
        return code.replace(range(this - 7, this + 2), call)
    return code.replace(one(this), call)
