"""Gives each file its flags: from the database, from the user, and by inference."""

import os
from collections.abc import Sequence

from sptrlint.project.database import Database
from sptrlint.project.dialects import dialect_flags
from sptrlint.project.flags import FOLDER_FLAGS, Flags, values_of, year_of
from sptrlint.project.includes import IncludeGraph
from sptrlint.project.inference import DEFAULT_STANDARD, Inference
from sptrlint.project.scope import Scope
from sptrlint.project.tree import stem_of
from sptrlint.project.units import Unit


class Configuration:
    def __init__(
        self, scope: Scope, graph: IncludeGraph, database: Database | None, user_flags: Sequence[Flags]
    ) -> None:
        self._root = scope.root
        self._named = scope.named
        self._graph = graph
        self._database = database
        self._user_flags = user_flags
        self._inference = Inference(graph, scope.root)

    def unit_for(self, file: str, fallback: str | None = None) -> Unit:
        database, inference = self._database, self._inference
        layers = [database.flags_for(file), *self._user_flags] if database else self._user_flags
        kept = (*dialect_flags(file), *(flag for layer in layers for flag in layer.kept))
        dialect = next((each.dialect for each in reversed(layers) if each.dialect and year_of(each.dialect)), None)
        standard = year_of(dialect or "")
        if database and file in database.entries:
            standard = standard or DEFAULT_STANDARD
            flags = (f"-std={dialect or f'gnu++{standard}'}", *kept)
            return Unit(
                file, flags, standard, self._root, from_database=True, fallback=fallback, guessed_standard=not dialect
            )
        forced = [path for path in values_of(kept, ["-include"]) if os.path.isfile(path)]
        files = self._graph.closure([file, *forced])
        standard = standard or inference.standard(files)
        defined = {flag[2:].partition("=")[0] for flag in kept if flag.startswith(("-D", "-U"))}
        prelude = None if database else inference.prelude(file)
        reachable = self._graph.closure([file, *forced, prelude]) if prelude else files
        # A database says which options are on, even for the files that it lacks.
        subjects = [] if database else [each for each in files if stem_of(each) == stem_of(file) or each in self._named]
        switches = [f"-D{name}=1" for name in inference.switches(subjects, files) if name not in defined]
        is_named = not self._named.isdisjoint(subjects)
        return Unit(
            file,
            (f"-std={dialect or f'gnu++{standard}'}", *kept),
            standard,
            self._root,
            guessed_flags=(*inference.include_flags(reachable, values_of(kept, FOLDER_FLAGS)), *switches),
            redirects=inference.redirects(reachable),
            empty_macros=tuple(name for name in inference.export_macros(files) if name not in defined),
            fallback=fallback,
            guessed_standard=not dialect,
            patches=inference.openings(subjects) if is_named else (),
            prelude=prelude,
        )
