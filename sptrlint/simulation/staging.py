"""Sets the stage for a run: real code has no `main` in sight, so the caller and its objects are made up."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sptrlint.ir.declarations import Function, Parameter
from sptrlint.ir.nodes import Trait
from sptrlint.ir.types import REFERENCES, Kind, Type, plain_name
from sptrlint.simulation import construction, ownership, threads
from sptrlint.simulation.bases import modelled_base
from sptrlint.simulation.closures import unknown_closure
from sptrlint.simulation.faults import Stop
from sptrlint.simulation.frames import run
from sptrlint.simulation.heap import Expiring, Life, Object, Result, Storage
from sptrlint.simulation.lvalues import SCALAR
from sptrlint.simulation.machine import Machine
from sptrlint.simulation.premises import PremiseKind
from sptrlint.simulation.unknowns import as_object, escape


@dataclass(eq=False)
class Caller:
    m: Machine
    parameters: list[tuple[Parameter, Object]] = field(default_factory=list)
    held: list[Object] = field(default_factory=list)  # what it has to destroy
    this: Object | None = None  # what it first called a method on
    owned: Object | None = None  # the object that it has made, and given an owner

    def call(self, function: Function, this: Object | None = None) -> None:
        """Calls it on unknown objects, and on `this` if that is given."""
        m = self.m
        owner = m.program.type(function.owner)
        if this is None and self._call_as_library(function, owner):
            return
        if this is None and (function.traits & Trait.METHOD or (function.traits & Trait.LAMBDA and function.owner)):
            this = m.alias(owner) or m.unknown(owner)
            m.outside.append(this)
        self.this = self.this or this
        m.at, m.inline_until = 0, m.steps + m.budget.inlining_steps
        if this is not None and function.is_constructor and (found := m.classes.of(owner)):
            this.life = Life.BUILDING
            construction.run_constructor(m, this, found, function, self._arguments(function))
            this.life, this.dispatch = Life.ALIVE, None
        elif function.traits & Trait.LAMBDA:
            self._keep(run(m, function, None, self._arguments(function), closure=unknown_closure(m, function, this)))
        else:
            if this is not None and function.traits & Trait.DESTRUCTOR:
                this.life, this.dispatch = Life.DYING, owner
            self._keep(run(m, function, this, self._arguments(function)))
        m.destroy_down_to(m.temporaries, 0)

    def _call_as_library(self, function: Function, owner: Type) -> bool:
        """Whether a library makes the object, and calls other methods before and after this one."""
        m, base = self.m, modelled_base(self.m, owner)
        names = m.libraries.fixtures.get((base.name, plain_name(function.name))) if base else None
        if names is None or function.traits & Trait.LAMBDA:
            return False
        self.this = this = Object(owner)
        m.outside.append(this)
        m.construct(this, ())
        for method in (found[0] for name in names if (found := m.classes.methods(owner, name))):
            if (defined := construction.definition_of(m, method)) is None:
                escape(m, this)
            else:
                self.call(defined, this)
        m.at = 0
        m.destroy(this)
        return True

    def call_in_sequence(self, class_type: Type, calls: Sequence[Function]) -> None:
        """Makes an object with the first, and calls the others on it."""
        m = self.m
        this = ownership.allocate(m, class_type, Storage.IN_PLACE, "the caller")
        constructor, *methods = calls
        if constructor.summary.size:
            this.exact = True
            self.call(constructor, this)
        else:
            m.construct(this, ())
        if this.owners and (m.facts.holdings.of(class_type) or ("",))[0] == "new":
            raise Stop(finished=True)  # the constructor gives it its owner, and the program leaves it at that
        base = m.classes.self_base(class_type)
        owner = Object(m.program.compose(Kind.SHARED, f"{(base and base.family) or 'std'}::shared_ptr", [class_type]))
        owner.name, m.at = "#caller", 0
        self.this = self.owned = this
        ownership.own_in_place(m, owner, this)
        self.held.append(owner)
        m.outside.append(owner)
        for method in methods:
            if this.life != Life.ALIVE:
                raise Stop(finished=True)
            m.log.premises.append(m.suppose(PremiseKind.ORDER, f"the caller calls {method.name}()", this))
            self.call(method, this)

    def call_on_two_threads(self, host: Function, guest: Function) -> None:
        m = self.m

        def call_guest() -> None:
            temporaries, m.temporaries = m.temporaries, []
            m.at = 0
            m.log.premises.append(m.suppose(PremiseKind.OVERLAP, f"{guest.name}() runs meanwhile", None))
            try:
                self.call(guest)
            finally:
                m.temporaries = temporaries

        threads.start(m, call_guest, "")
        self.call(host)

    def _keep(self, result: Result) -> None:
        if isinstance(result, Expiring) and result.fresh and self.m.claim(result.object):
            result.object.name = result.object.name or "#result"
            self.held.append(result.object)
        self.m.outside.append(as_object(self.m, result, SCALAR))

    def _arguments(self, function: Function) -> list[Result]:
        m = self.m
        arguments: list[Result] = []
        for parameter in m.program.body(function).parameters:
            declared = m.program.type(parameter.type)
            is_reference = declared.kind in REFERENCES or not parameter.type
            seen_as = m.argument_type(declared) if is_reference else declared
            given = (is_reference and m.alias(seen_as)) or m.unknown(seen_as, parameter.name)
            self.parameters.append((parameter, given))
            if is_reference or given.is_value or given.is_untyped:
                m.outside.append(given)
                arguments.append(Expiring(given) if declared.kind == Kind.RVALUE_REFERENCE else given)
            else:
                given.storage = Storage.STACK
                arguments.append(m.temporary(given))
        return arguments
