"""How a library describes itself to the simulator, and all of them together."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

from sptrlint.facts.sites import Contracts
from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.model import FunctionModel, MethodModel, Model, Scalar


@dataclass(frozen=True)
class Library:
    classes: Mapping[str, Kind] = field(default_factory=dict)  # by qualified name
    iterator_namespaces: tuple[str, ...] = ()
    models: Mapping[Kind, Model] = field(default_factory=dict)
    namespaces: Mapping[str, Model] = field(default_factory=dict)  # each with the one model of all its classes
    folder: str = ""  # where a project keeps its copy of those namespaces
    scopes: tuple[str, ...] = ()  # of its functions
    functions: Mapping[str, FunctionModel] = field(default_factory=dict)
    copied_functions: frozenset[str] = frozenset()  # those of which projects bring their own copy
    inherited: Mapping[str, MethodModel] = field(default_factory=dict)  # what its bases give the program's classes
    contracts: Contracts = field(default_factory=Contracts)


class Libraries:
    def __init__(self, libraries: Iterable[Library]) -> None:
        self._all = each = list(libraries)
        self._classes = {name: kind for one in each for name, kind in one.classes.items()}
        self._iterator_namespaces = tuple(name for one in each for name in one.iterator_namespaces)
        self._models: dict[Kind, Model] = {
            **dict.fromkeys(Kind, Model()),
            **dict.fromkeys((Kind.SCALAR, Kind.POINTER, Kind.ITERATOR), Scalar()),
            **{kind: model for one in each for kind, model in one.models.items()},
        }
        self._namespaces = {name: model for one in each for name, model in one.namespaces.items()}
        self._scopes = tuple(scope for one in each for scope in one.scopes)
        self._functions = {name: model for one in each for name, model in one.functions.items()}
        self._copied = frozenset().union(*(one.copied_functions for one in each))
        self.inherited = {name: model for one in each for name, model in one.inherited.items()}
        self.contracts = Contracts(
            *(frozenset().union(*names) for names in zip(*(one.contracts for one in each), strict=True))
        )

    def kind_of(self, name: str, project_file: str) -> Kind | None:
        """A class of the project's own may extend a library's namespace."""
        if name in self._classes:
            return self._classes[name]
        for library in self._all:
            if name.startswith(tuple(library.namespaces)):
                return Kind.LIBRARY if not project_file or library.folder in PurePath(project_file).parts else None
        is_iterator = name.startswith(self._iterator_namespaces) and ("iterator" in name or name.endswith("_iter"))
        return Kind.ITERATOR if is_iterator else None

    def model_of(self, of: Type) -> Model:
        if of.kind != Kind.LIBRARY:
            return self._models[of.kind]
        return next(model for namespace, model in self._namespaces.items() if of.name.startswith(namespace))

    def function(self, callee: Callee) -> FunctionModel | None:
        is_theirs = not (callee.usr or callee.candidates) and (
            not callee.scope or callee.scope.startswith(self._scopes)
        )
        return self._functions.get(callee.name) if is_theirs or callee.name in self._copied else None
