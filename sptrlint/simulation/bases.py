"""The part of an object that a library's class contributes, as a base or as the whole."""

from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.heap import Object
from sptrlint.simulation.machine import Machine

_BASE = "#base"


def modelled_base(m: Machine, class_type: Type) -> Type | None:
    bases = (base for each in m.classes.lineage(class_type) for base in each.bases)
    return next((each for each in bases if each.kind == Kind.OPAQUE and each.name in m.libraries.class_models), None)


def library_part(m: Machine, whole: Object) -> Object | None:
    """As a member that is destroyed after all the others."""
    if whole.type.kind != Kind.RECORD:
        return whole if whole.type.name in m.libraries.class_models else None
    if _BASE not in whole.fields and (base := modelled_base(m, whole.type)):
        whole.attach(_BASE, Object(base)).key = ""
    return whole.fields.get(_BASE)


def complete_object(part: Object) -> Object:
    return part.parent if part.parent is not None and part.parent.fields.get(_BASE) is part else part
