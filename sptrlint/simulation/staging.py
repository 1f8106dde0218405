"""Sets the stage for a run: real code has no `main` in sight, so the caller and its objects are made up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from sptrlint.ir.declarations import Function, Parameter
from sptrlint.ir.nodes import Callee, Trait
from sptrlint.ir.types import REFERENCES, Kind, Type
from sptrlint.simulation import construction, ownership, threads
from sptrlint.simulation.choices import Budget, Explorer
from sptrlint.simulation.evaluation import CLOSURE
from sptrlint.simulation.frames import run
from sptrlint.simulation.heap import Code, Expiring, Form, Life, Object, Pointer, Result, Storage
from sptrlint.simulation.history import Act, Stop, Thrown
from sptrlint.simulation.interpreter import Interpreter
from sptrlint.simulation.library.factories import own_in_place
from sptrlint.simulation.lvalues import SCALAR, reference_to
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.unknowns import as_object
from sptrlint.simulation.world import World


@dataclass(eq=False)
class Run:
    """One path through a scenario."""

    machine: Machine
    finished: bool = False  # the program itself goes no further
    returned: bool = False  # control came back to the made-up caller
    parameters: list[tuple[Parameter, Object]] = field(default_factory=list)
    held: list[Object] = field(default_factory=list)  # what that caller has to destroy


def paths(
    world: World, calls: Sequence[Function], life_of: Type | None, explorer: Explorer, budget: Budget
) -> Iterator[Run]:
    """Runs one function on unknown objects or, with `life_of`, several on one new object."""
    for choices in explorer:
        m = Interpreter(world, calls[0], choices, budget)
        path = Run(m)
        root = m.frame
        try:
            try:
                if life_of is None:
                    _call_on_unknowns(path, calls[0])
                else:
                    _live(path, life_of, calls)
            except Thrown:
                m.destroy_down_to(m.temporaries, 0)
            m.at = 0
            threads.run_tasks(m)
            path.finished = path.returned = True
        except Stop as stop:
            path.finished = stop.finished
            m.frame, m.at = root, 0
            if stop.finished and not m.faults:
                threads.run_tasks(m)
        except Thrown:
            path.finished = True
        yield path
        explorer.steps += m.steps


def let_go(path: Run) -> None:
    """What happens later: the caller drops what it holds, and owners out of sight free their objects."""
    m = path.machine
    m.at, m.inline_until = 0, m.steps + m.budget.call_steps
    try:
        if path.returned:
            m.destroy_down_to(path.held, 0)
        for fault in m.pending_faults:
            if path.returned or all(block.form != Form.UNIQUE for block in fault.blocks):
                ownership.come_true(m, fault, fault.blocks[0])
    except (Stop, Thrown):
        pass


def _call_on_unknowns(path: Run, function: Function) -> None:
    m = path.machine
    owner = m.program.type(function.owner)
    this = m.unknown(owner) if function.traits & Trait.METHOD else None
    if this is not None:
        m.outside.append(this)
    if this is not None and function.traits & Trait.CONSTRUCTOR and (found := m.classes.of(owner)):
        this.life = Life.BUILDING
        construction.run_constructor(m, this, found, function, _arguments(path, function))
        this.life, this.dispatch = Life.ALIVE, None
        m.destroy_down_to(m.temporaries, 0)
        return
    if this is not None and function.traits & Trait.DESTRUCTOR:
        this.life, this.dispatch = Life.DYING, owner
    _call(path, function, this)


def _call(path: Run, function: Function, this: Object | None) -> None:
    m = path.machine
    m.at, m.inline_until = 0, m.steps + m.budget.inlining_steps
    closure = _unknown_closure(m, function) if function.traits & Trait.LAMBDA else None
    result = run(m, function, this, _arguments(path, function), closure=closure)
    if isinstance(result, Expiring) and result.fresh and m.claim(result.object):
        result.object.name = result.object.name or "#result"
        path.held.append(result.object)
    m.outside.append(as_object(m, result, SCALAR))
    m.destroy_down_to(m.temporaries, 0)


def _arguments(path: Run, function: Function) -> list[Result]:
    m = path.machine
    arguments: list[Result] = []
    for parameter in m.program.body(function).parameters:
        declared = m.program.type(parameter.type)
        is_reference = declared.kind in REFERENCES or not parameter.type
        given = m.unknown(m.argument_type(declared) if is_reference else declared, parameter.name)
        path.parameters.append((parameter, given))
        if is_reference or given.is_value or given.is_untyped:
            m.outside.append(given)
            arguments.append(Expiring(given) if declared.kind == Kind.RVALUE_REFERENCE else given)
        else:
            given.storage = Storage.STACK
            arguments.append(m.temporary(given))
    return arguments


def _unknown_closure(m: Machine, function: Function) -> Object:
    closure = m.unknown(CLOSURE)
    closure.code = Code(Callee("lambda"), function)
    for capture in m.program.body(function).captures:
        declared = m.program.type(capture.type)
        if capture.name == "this":
            part = Object(m.program.compose(Kind.POINTER, "", [m.program.type(function.owner)]))
            part.value = Pointer(m.unknown(m.program.type(function.owner)))
        else:
            seen_as = m.argument_type(declared) if declared.kind in REFERENCES else declared
            part = reference_to(m.unknown(seen_as, capture.name))
        closure.attach(f"{function.usr}::{capture.name}", part)
    m.outside.append(closure)
    return closure


def _live(path: Run, class_type: Type, calls: Sequence[Function]) -> None:
    m = path.machine
    found = m.classes.of(class_type)
    this = ownership.allocate(m, class_type, Storage.IN_PLACE, "the caller")
    constructor, *methods = calls
    if found is not None and constructor.summary.size:
        this.life, this.exact = Life.BUILDING, True
        construction.run_constructor(m, this, found, constructor, _arguments(path, constructor))
        this.life, this.dispatch = Life.ALIVE, None
        m.destroy_down_to(m.temporaries, 0)
    else:
        m.construct(this, ())
    if this.owners and (m.classes.holding(class_type) or ("",))[0] == "new":
        raise Stop(finished=True)  # the constructor gives it its owner, and the program leaves it at that
    base = m.classes.self_base(class_type)
    owner = Object(m.program.compose(Kind.SHARED, f"{(base and base.family) or 'std'}::shared_ptr", [class_type]))
    owner.name, m.at = "#caller", 0
    own_in_place(m, owner, this)
    path.held.append(owner)
    m.outside.append(owner)
    for method in methods:
        if this.life != Life.ALIVE:
            raise Stop(finished=True)
        m.record(Act.CALL, f"the caller calls {method.name}()", subject=this)
        _call(path, method, this)
