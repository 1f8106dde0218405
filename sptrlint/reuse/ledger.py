"""The outcomes of one run, each with the answers that it rests on."""

from collections.abc import Sequence
from typing import NamedTuple

import msgspec
from msgspec import Struct

from sptrlint.facts.index import Facts
from sptrlint.ir.declarations import Function
from sptrlint.ir.program import decode_body
from sptrlint.reuse.questions import Asker, Question, Reply, is_source_of_facts
from sptrlint.reuse.shapes import Shapes, digest

_FOR_A_BODY = msgspec.msgpack.encode(("program", "body", None))[:-1]


class Answered(Struct, array_like=True, gc=False):
    """A digest is empty where no later answer can be taken for the same."""

    question: Question
    exact: bytes = b""
    shape: bytes = b""


class Table(Struct):
    answers: list[Answered] = []
    outcomes: dict[bytes, tuple[bytes, list[int]]] = {}  # by scenario, each with the numbers of its answers
    order: dict[str, list[int]] = {}


class Recalled(NamedTuple):
    outcome: bytes
    questions: list[Question]
    has_moved: bool  # the code that it read is the same, but some of it stands at other lines


class Ledger:
    """Checks the last run's table against this program, and fills the next one."""

    def __init__(self, facts: Facts, earlier: Table) -> None:
        self._facts, self._earlier = facts, earlier
        self._asker, self._shapes = Asker(facts), Shapes(facts.program)
        self._before = {each.question: each for each in earlier.answers}
        self._now: dict[Question, Answered] = {}
        self._same: set[int] = set()
        self._may_move = self._shapes.keeps_order(earlier.order)
        self._numbers: dict[Question, int] = {}
        self.table = Table(order=self._shapes.order)

    def recall(self, scenario: bytes) -> Recalled | None:
        """Stops at the first answer that differs, so it asks only what the scenario itself would."""
        if scenario not in self._earlier.outcomes:
            return None
        (outcome, numbers), answers, has_moved = self._earlier.outcomes[scenario], self._earlier.answers, False
        for number in numbers:
            if number not in self._same:
                before = answers[number]
                now = self._answered(before.question)
                if now.exact and now.exact == before.exact:
                    self._same.add(number)
                elif self._may_move and now.shape and now.shape == before.shape:
                    has_moved = True
                else:
                    return None
        questions = [answers[number].question for number in numbers]
        if has_moved and not all(answers[number].shape for number in numbers):
            return None
        return Recalled(outcome, questions, has_moved)

    def add(self, scenario: bytes, outcome: bytes, questions: Sequence[Question]) -> None:
        numbers = self._numbers
        for question in questions:
            if question not in numbers:
                numbers[question] = len(numbers)
                self.table.answers.append(self._answered(question))
        self.table.outcomes[scenario] = outcome, [numbers[question] for question in questions]

    def _answered(self, question: Question) -> Answered:
        if question not in self._now:
            try:
                self._now[question] = self._ask(question)
            except Exception:  # its function has gone, for one; the scenario itself will meet any real trouble
                self._now[question] = Answered(question)
        return self._now[question]

    def _ask(self, question: Question) -> Answered:
        function = self._whose_body(question)
        answer, subject, names_a_place = Reply(function, function, False) if function else self._asker.ask(question)
        if is_source_of_facts(answer.__class__):  # what is asked of it comes next
            answer = None
        exact = digest(list(answer.items()) if isinstance(answer, dict) else answer)
        if (before := self._before.get(question)) and before.exact == exact:
            return before
        shape = b"" if names_a_place else self._shapes.of(decode_body(function.body) if function else answer, subject)
        return Answered(question, exact, shape)

    def _whose_body(self, question: Question) -> Function | None:
        """Asking the program would decode each body, and keep it."""
        if not question.startswith(_FOR_A_BODY):
            return None
        ((_, usr, file),), _ = msgspec.msgpack.decode(question)[-1]
        return self._facts.definition(usr, file)
