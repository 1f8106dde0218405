"""`class A : std::enable_shared_from_this<A>` gets its `public`."""

from sptrlint.findings import Edit, Fix
from sptrlint.fixing.repairs.grammar import (
    Class,
    classes_in,
)
from sptrlint.fixing.repairs.scene import Scene
from sptrlint.fixing.repairs.tokens import Code, one

_ACCESS = ("public", "protected", "private")


def repair(scene: Scene) -> Fix | None:
    for code, at in scene.places():
        for record in classes_in(code):
            if record.keyword <= at < record.body and (edit := _opened(code, record)):
                return code.fix("Inherit enable_shared_from_this publicly", edit)
    return None


def _opened(code: Code, record: Class) -> Edit | None:
    for base in code.find("enable_shared_from_this", within=record.head):
        separator = next(code.find(":", ",", within=range(base, record.name, -1)), base)
        access = next(code.find(*_ACCESS, within=range(separator, base)), None)
        if access is not None:
            return code.replace(one(access), "public") if code[access] != "public" else None
        if code[record.keyword] == "class":
            return code.before(separator + 1, "public ")
    return None
