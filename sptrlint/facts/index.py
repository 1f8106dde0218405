"""The facts of one program. Each kind is joined from the functions' summaries when it is first asked for."""

from functools import lru_cache

from msgspec import Raw

from sptrlint.facts.call_graph import CallGraph
from sptrlint.facts.effects import Effects
from sptrlint.facts.hierarchy import Classes, Inheritance
from sptrlint.facts.holdings import Holdings
from sptrlint.facts.members import Members
from sptrlint.facts.sites import Contracts
from sptrlint.facts.thread_roots import ThreadRoots
from sptrlint.ir import nodes as ir
from sptrlint.ir.declarations import Function, Record, Summary
from sptrlint.ir.program import Program
from sptrlint.ir.traversal import walk
from sptrlint.ir.types import plain_name


class Facts:
    def __init__(self, program: Program, contracts: Contracts) -> None:
        self.program, self.contracts = program, contracts
        self.inheritance = Inheritance(program, contracts.share_themselves)
        self.classes_near = lru_cache(maxsize=64)(lambda file: Classes(program, self.inheritance, file))
        self.calls = CallGraph(program, self.classes_near(""))
        self.members = Members(program)
        self.holdings = Holdings(program, self.inheritance)
        self.effects = Effects(program, self.calls, self.members, contracts)
        self.threads = ThreadRoots(program, self.calls, self.holdings, contracts)
        self._class_bodies: dict[Record, Function] = {}
        self._named_locals: dict[Function, set[str]] = {}

    def definition(self, usr: str, file: str) -> Function | None:
        """A function, or the body of the class that has `usr` for its key."""
        found = self.program.function(usr, file) or self.program.record(usr, file)
        return self.class_body(found) if isinstance(found, Record) else found

    def class_body(self, record: Record) -> Function:
        """Stands for the class definition, as the place where default member initializers run."""
        if record not in self._class_bodies:
            name, summary = plain_name(record.key), Summary()
            traits = int(ir.Trait.CONSTRUCTOR | ir.Trait.METHOD)
            made = Function(record.key, f"{name}::{name}", record.file, record.at, record.key, traits, summary, Raw())
            self._class_bodies[record] = made
        return self._class_bodies[record]

    def named_locals(self, function: Function) -> set[str]:
        """The locals that it uses, beyond declaring them."""
        if function not in self._named_locals:
            nodes = walk(self.program.body(function))
            self._named_locals[function] = {node.name for node in nodes if isinstance(node, ir.Local)}
        return self._named_locals[function]
