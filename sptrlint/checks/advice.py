"""The notes: what works, but costs more than it needs to."""

from collections.abc import Iterator

from sptrlint.checks.verdict import Verdict
from sptrlint.checks.witness import closure_around
from sptrlint.ir.nodes import Trait, locate
from sptrlint.ir.types import Kind
from sptrlint.simulation.heap import Form, Life, block_size
from sptrlint.simulation.history import Act, a_type, type_name, variable_name
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.staging import Run

_LARGE = 1024  # bytes


def factories(m: Machine) -> Iterator[Verdict]:
    for block in m.advised:
        target = block.target
        if target.advice is None or target.born is None:
            continue
        factory, name, size = target.advice.factory, type_name(target), target.type.size
        if factory.endswith("make_unique"):
            rule, message = "prefer-make-unique", f"{factory} can create this {name}, with no bare `new`"
            text = f"{factory} would make the same one allocation"
        else:
            rule, message = "prefer-make-shared", f"this {name} takes two allocations, where {factory} takes one"
            both, one = size + block_size(Form.POINTER, size), block_size(Form.IN_PLACE, size)
            text = f"{factory} would put the {name} inside its block: one allocation"
            text += f" of {one} bytes, not two of {both} in all" if size else ""
        yield Verdict(
            rule,
            "note",
            message,
            f"use {factory}",
            target.born,
            target,
            block.born,
            "it is adopted here",
            contrast=text,
            fix=target.advice.fix,
        )


def pinned_storage(m: Machine) -> Iterator[Verdict]:
    for weak in m.stores:
        block = weak.block
        if (
            weak.type.kind != Kind.WEAK
            or block is None
            or weak.parent is None
            or weak.stored is None
            or closure_around(weak)
        ):
            continue
        size = block.target.type.size
        if (
            block.form == Form.IN_PLACE
            and size >= _LARGE
            and weak.root is not block.target
            and block.born
            and block.born.at
        ):
            name = type_name(block.target)
            yield Verdict(
                "weak-pins-storage",
                "note",
                f"{variable_name(weak)} keeps the {size} bytes of {a_type(block.target)} allocated after it dies",
                f"allocate the {name} apart from its control block, or keep its bulk in a vector",
                weak.stored,
                block.target,
                block.target.born,
                "make_shared puts it inside its block here",
            )


def idle_shares(path: Run) -> Iterator[tuple[int, Verdict | None]]:
    """For each parameter and local that this path saw, a verdict if its share was never needed."""
    m, entry = path.machine, path.machine.entry
    is_free_to_change = not entry.traits & (Trait.VIRTUAL | Trait.LAMBDA | Trait.BROKEN | Trait.INSTANCE)
    for parameter, given in path.parameters if is_free_to_change else ():
        if m.program.type(parameter.type).kind != Kind.SHARED or not parameter.name:
            continue
        if given.spent or given.life != Life.DEAD or given.ended is None:
            yield parameter.at, None
        elif given.block is not None:
            message = f"`{parameter.name}` is only dereferenced, so its copy costs two atomic operations for nothing"
            drop = m.record(Act.OTHER, "{holder} has been neither stored, moved nor changed", given, given.block.target)
            place = locate(entry.file, parameter.at)
            yield (
                parameter.at,
                Verdict(
                    "needless-shared-copy",
                    "note",
                    message,
                    "take a reference to the object",
                    drop,
                    given.block.target,
                    location=place,
                ),
            )
    for variable, block, at in m.shared_locals:
        target = block.target
        if (
            variable.spent
            or block.peak > 1
            or block.foreign
            or block.born is None
            or target.self_block
            or not target.ended
        ) or block.born.frame.depth > 0:
            yield at, None
        else:
            message = f"{variable_name(variable)} never shares its {type_name(target)}"
            yield (
                at,
                Verdict(
                    "never-shared",
                    "note",
                    message,
                    "use a unique_ptr",
                    block.born,
                    target,
                    last=target.ended,
                    location=locate(entry.file, at),
                ),
            )
