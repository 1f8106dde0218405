"""A view of the facts that passes each question on, and notes it."""

from collections.abc import Callable, Iterator, Mapping, Set
from functools import lru_cache
from typing import Any, cast

import msgspec

from sptrlint.facts.index import Facts
from sptrlint.ir.types import Type, TypeKey
from sptrlint.reuse.questions import Question, Steps, is_source_of_facts, question_of, spell_call

_MOST_VIEWS = 64  # of what calls return, such as the classes as one file sees them


class Recorder:
    def __init__(self, facts: Facts) -> None:
        self.asked: dict[Question, None] = {}  # in the order of first asking
        self.constants: list[tuple[_View, str]] = []  # plain attributes, which a view keeps for one scenario
        self._types: dict[TypeKey, Type] = {}
        self._view_of = lru_cache(_MOST_VIEWS)(self._new_view)
        self.facts = cast(Facts, _View(self, facts, ()))
        self._shorten_type(self.facts.program, facts.program.types)

    def start(self) -> None:
        self.asked.clear()
        self._types.clear()
        while self.constants:
            delattr(*self.constants.pop())

    def noting(self, method: Callable[..., Any], steps: Steps) -> Callable[..., Any]:
        asked = self.asked
        known: dict[tuple[object, ...], Question] = {}

        def learn(arguments: tuple[object, ...], keywords: dict[str, object]) -> Question:
            key = (*map(_hashable, arguments), *keywords.items())
            try:
                if key not in known:
                    known[key] = question_of((*steps, spell_call(arguments, keywords)))
                return known[key]
            except TypeError:
                return question_of((*steps, spell_call(arguments, keywords)))

        def ask(*arguments: object, **keywords: object) -> Any:
            try:
                question = (None if keywords else known.get(arguments)) or learn(arguments, keywords)
            except TypeError:  # an argument has no hash
                question = learn(arguments, keywords)
            asked[question] = None
            answer = method(*arguments, **keywords)
            return self._view_of(answer, question) if is_source_of_facts(answer.__class__) else answer

        return ask

    def _new_view(self, source: object, question: Question) -> "_View":
        return _View(self, source, tuple(msgspec.msgpack.decode(question)) if question else (None,))

    def _shorten_type(self, program: Any, declared: Mapping[TypeKey, Type]) -> None:
        """`Program.type` is asked more often than all else together."""
        ask: Callable[..., Type] = program.type
        seen = self._types

        def type_of(key: TypeKey, bindings: Mapping[TypeKey, Type] | None = None) -> Type:
            if bindings and "$" in key:
                return ask(key, bindings)
            found = seen.get(key)
            if found is None:
                found = ask(key)
                if key in declared or not key:  # any other may yet be composed
                    seen[key] = found
            return found

        program.type = type_of


def _hashable(value: object) -> object:
    if isinstance(value, dict):
        return dict, *value.items()
    return (list, *value) if isinstance(value, list) else value


class _View:
    def __init__(self, recorder: Recorder, source: object, steps: Steps) -> None:
        self._recorder, self._source, self._steps = recorder, source, steps

    def __getattr__(self, name: str) -> object:
        found, steps = getattr(self._source, name), (*self._steps, name)
        if is_source_of_facts(found.__class__):
            found = _View(self._recorder, found, steps)
        elif isinstance(found, dict):
            found = _MappingView(self._recorder, found, steps)
        elif isinstance(found, (set, frozenset)):
            found = _SetView(self._recorder, found, steps)
        elif callable(found):
            found = self._recorder.noting(found, steps)
        else:
            self._recorder.asked[question_of(steps)] = None
            self._recorder.constants.append((self, name))
        setattr(self, name, found)
        return found


class _TableView:
    """A look-up depends on one key. Anything else depends on the whole table."""

    def __init__(self, recorder: Recorder, table: Any, steps: Steps) -> None:
        self._recorder, self._table, self._steps = recorder, table, steps
        self._has = recorder.noting(table.__contains__, (*steps, "__contains__"))

    def __contains__(self, key: object) -> bool:
        return bool(self._has(key))

    def __iter__(self) -> Iterator[Any]:
        yield from self._whole()

    def __len__(self) -> int:
        return len(self._whole())

    def _whole(self) -> Any:
        self._recorder.asked[question_of(self._steps)] = None
        return self._table


class _SetView(_TableView, Set[Any]):
    _from_iterable = frozenset


class _MappingView(_TableView, Mapping[Any, Any]):
    def __init__(self, recorder: Recorder, table: dict[Any, Any], steps: Steps) -> None:
        super().__init__(recorder, table, steps)
        self._get = recorder.noting(table.get, (*steps, "get"))
        self._item = recorder.noting(table.__getitem__, (*steps, "__getitem__"))

    def __getitem__(self, key: object) -> Any:
        return self._item(key)

    def get(self, key: object, default: Any = None) -> Any:
        found = self._get(key)
        return default if found is None and key not in self else found
