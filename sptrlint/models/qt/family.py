"""A parent deletes the children that are left when it goes, and a child that goes first leaves it.

So a child with a smart owner too is deleted twice only if the parent is the first to go.
"""

from dataclasses import dataclass, field

from sptrlint.simulation import ownership
from sptrlint.simulation.bases import complete_object, library_part
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.faults import Reason
from sptrlint.simulation.heap import Life, Object, Result, Storage, Symbol, object_in, target_of
from sptrlint.simulation.history import Act
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import load


@dataclass(eq=False)
class Kin:
    """The state of an object's `QObject` part. Those that it names are such parts too."""

    parent: Object | None = None
    children: list[Object] = field(default_factory=list)
    laid_out: list[Object] = field(default_factory=list)  # of a layout
    served: list[Object] = field(default_factory=list)  # the slots whose context it is
    has_moved: bool = False  # to another thread


def kin(part: Object) -> Kin:
    if not isinstance(part.state, Kin):
        part.state = Kin()
    return part.state


def part_behind(m: Machine, pointer: Result) -> Object | None:
    """The `QObject` part of what a raw pointer is known to lead to."""
    found = object_in(pointer)
    if found is not None and not found.is_value:
        return None
    value = load(m, pointer)
    if isinstance(value, Symbol) and value.target is None and found is not None and found.type.arguments:
        value.target = m.unknown(m.argument_type(found.type))
    whole = target_of(value) if compare(m, "==", value, 0) != 1 else None
    part = library_part(m, whole) if whole is not None else None
    return part if part is not None and part.type.name.startswith("Q") else None


def orphan(child: Object) -> None:
    if (parent := kin(child).parent) is not None:
        kin(parent).children.remove(child)
    kin(child).parent = None


def set_parent(m: Machine, child: Object, parent: Object | None) -> None:
    orphan(child)
    if parent is None or parent is child:
        return
    kin(child).parent, whole = parent, complete_object(child)
    kin(parent).children.append(child)
    child.escaped = whole.escaped = True  # its parent has it, so it is no leak
    name = complete_object(parent).type.label
    child.adopted = m.record(Act.OTHER, f"{{subject}} becomes a child of the {name}", subject=whole)
    settle_layout(m, child)


def settle_layout(m: Machine, layout: Object) -> None:
    """The widgets in a layout are children of the widget that it is set on."""
    host = kin(layout).parent
    while host is not None and host.type.name.endswith("Layout"):
        host = kin(host).parent
    for widget in kin(layout).laid_out if host is not None else ():
        if kin(widget).parent is not host:
            set_parent(m, widget, host)
    for inner in kin(layout).children if layout.type.name.endswith("Layout") else ():
        settle_layout(m, inner)


def delete_children(m: Machine, parent: Object) -> None:
    while kin(parent).children:
        orphan(child := kin(parent).children[0])
        whole = complete_object(child)
        # Code out of sight may have given it another parent, or another owner.
        is_lost = any(each.foreign or each.deleter for each in whole.owners) if whole.owners else whole.is_published
        if whole.life == Life.ALIVE and not is_lost and whole.root.storage != Storage.UNKNOWN:
            whole.adopted = whole.adopted or child.adopted
            ownership.free(m, whole, "delete", whole.type, Reason.DELETED_BY_PARENT)
