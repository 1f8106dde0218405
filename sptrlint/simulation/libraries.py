"""How a library describes itself to the simulator, and all of them together."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import PurePath

from sptrlint.facts.sites import Contracts
from sptrlint.ir.nodes import Callee
from sptrlint.ir.types import Kind, Type
from sptrlint.simulation.keeping import CALLBACKS, Callbacks
from sptrlint.simulation.model import FunctionModel, MethodModel, Model, Scalar


@dataclass(frozen=True)
class Library:
    classes: Mapping[str, Kind] = field(default_factory=dict)  # by qualified name
    iterator_namespaces: tuple[str, ...] = ()
    models: Mapping[Kind, Model] = field(default_factory=dict)
    class_models: Mapping[str, Model] = field(default_factory=dict)  # for classes that differ from their kind
    namespaces: Mapping[str, Model] = field(default_factory=dict)  # each with the one model of all its classes
    folder: str = ""  # where a project keeps its copy of those namespaces
    scopes: tuple[str, ...] = ()  # of its functions
    functions: Mapping[str, FunctionModel] = field(default_factory=dict)
    copied_functions: Mapping[str, FunctionModel] = field(default_factory=dict)  # projects bring their own copy
    inherited: Mapping[str, MethodModel] = field(default_factory=dict)  # what its bases give the program's classes
    plain_deleters: frozenset[str] = frozenset()  # classes that apply `delete`
    fixtures: Mapping[tuple[str, str], tuple[str, ...]] = field(default_factory=dict)
    """By a base class and a method that the library calls, all that it calls on each object, in order."""
    coroutine_handle: Type | None = None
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
        self.class_models = {name: model for one in each for name, model in one.class_models.items()}
        self.class_models[CALLBACKS.name] = Callbacks()
        self._namespaces = {name: model for one in each for name, model in one.namespaces.items()}
        self._offering: defaultdict[str, list[Library]] = defaultdict(list)
        for one in each:
            for name in {*one.functions, *one.copied_functions}:
                self._offering[name].append(one)
        self.inherited = {name: model for one in each for name, model in one.inherited.items()}
        self.plain_deleters = frozenset().union(*(one.plain_deleters for one in each))
        self.fixtures = {key: calls for one in each for key, calls in one.fixtures.items()}
        self.coroutine_handle = next(one.coroutine_handle for one in each if one.coroutine_handle)
        self.contracts = Contracts(
            *(frozenset().union(*names) for names in zip(*(one.contracts for one in each), strict=True))
        )

    def kind_of(self, name: str, project_file: str) -> Kind | None:
        """A project's own class may extend a library's namespace, or have the bare name of one of its classes."""
        if name in self._classes:
            return self._classes[name] if "::" in name or not project_file else None
        for library in self._all:
            if name.startswith(tuple(library.namespaces)):
                return Kind.LIBRARY if not project_file or library.folder in PurePath(project_file).parts else None
        is_iterator = name.startswith(self._iterator_namespaces) and ("iterator" in name or name.endswith("_iter"))
        return Kind.ITERATOR if is_iterator else None

    def model_of(self, of: Type) -> Model:
        if of.name in self.class_models and of.kind != Kind.RECORD:
            return self.class_models[of.name]
        if of.kind != Kind.LIBRARY:
            return self._models[of.kind]
        return next(model for namespace, model in self._namespaces.items() if of.name.startswith(namespace))

    def functions(self, callee: Callee) -> Iterator[FunctionModel]:
        """The models that may know it. The project's own function wins over a library's of the same name."""
        for library in self._offering.get(callee.name, ()):
            if callee.usr or callee.candidates or (callee.scope and not callee.scope.startswith(library.scopes)):
                model = library.copied_functions.get(callee.name)
            else:
                model = library.functions.get(callee.name)
            if model is not None:
                yield model
