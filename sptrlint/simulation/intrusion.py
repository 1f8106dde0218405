"""Pointers whose count lies in the object, so that every one made from a raw pointer joins the others.

The program may change that count by hand. It is known only where a library's base class keeps it, and otherwise the
object is taken to have owners out of sight, which leaves its cycles to be found.
"""

from collections.abc import Collection

from sptrlint.simulation import ownership
from sptrlint.simulation.conditions import compare
from sptrlint.simulation.heap import Block, Emptiness, Form, Life, Object, Pointer, Storage, Symbol, Value, target_of
from sptrlint.simulation.machine import Machine


def join_owners(m: Machine, pointer: Object, raw: Value, counting_bases: Collection[str] = ()) -> None:
    if compare(m, "==", raw, 0) == 1:
        ownership.empty(m, pointer, Emptiness.NEVER_SET if isinstance(raw, int) else Emptiness.ABSENT)
        return
    if isinstance(raw, Symbol) and raw.target is None:
        raw.target = m.unknown(m.argument_type(pointer.type))
    if (target := target_of(raw)) is None:
        return
    block = next((each for each in target.owners if each.form != Form.UNIQUE), None)
    if block is None:
        bases = {base.name for each in m.classes.lineage(target.type) for base in each.bases}
        is_new = target.storage == Storage.NEW and target.life == Life.ALIVE and not target.is_published
        block = Block(Form.POINTER, target, target.type, "", use=0, peak=2)
        block.foreign = not is_new or bases.isdisjoint(counting_bases) or bool(target.owners)
        block.use += target.storage == Storage.UNKNOWN
        target.owners += (block,)
    target.self_block = target.self_block or block  # whoever sees the object can take a share
    ownership.share(m, pointer, Pointer(target) if isinstance(raw, Pointer) else raw, block)
    if target.exact and block.born is None:
        block.born = target.adopted = pointer.stored
