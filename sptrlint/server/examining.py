"""Reviews one document. All of this runs on one thread, which alone sets the unsaved text."""

import re
import threading
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace

from msgspec import structs

from sptrlint.errors import InputError
from sptrlint.pipeline.options import Spotlight
from sptrlint.pipeline.results import describe_internal_error
from sptrlint.pipeline.standby import Abandoned, Standby
from sptrlint.project.sources import LINE_END, read_source, set_unsaved
from sptrlint.project.units import is_source
from sptrlint.review import Question, Reviewer
from sptrlint.server.carrying import Revision
from sptrlint.server.translation import Entry, Translator

_BRIEF_STEPS = 40_000  # a third of a second, or so
_DIRECTIVE = re.compile(r"(?m)^[ \t]*#.*")


@dataclass(frozen=True)
class Job:
    file: str
    buffers: Mapping[str, str]  # the text of every open document, by its real path
    translator: Translator
    earlier: "Outcome | None"  # the last one for this file, if nothing but typing has happened since
    abandoned: threading.Event = field(default_factory=threading.Event)


@dataclass(frozen=True)
class Outcome:
    entries: list[Entry]
    buffers: Mapping[str, str]
    remarks: list[str] = field(default_factory=list)  # for the editor's log
    reviewer: Reviewer | None = None  # None if the project could not be loaded
    is_provisional: bool = False  # its units and flags were chosen for an earlier text
    is_partial: bool = False  # only the edited functions were simulated
    steps: int = 0  # of the last whole simulation

    def may_depend_on(self, file: str) -> bool:
        projects = self.reviewer.projects if self.reviewer else ()
        return not is_source(file) or any(unit.file == file for project in projects for unit in project.units)


class Examiner:
    """The first answer to an edit cuts two corners, and a second job makes it that of `check`.

    Choosing the units and their flags takes a walk of the project, and typing seldom changes them, so the last choice
    is kept. Where the whole simulation is long, only the edited functions are simulated.
    """

    def __init__(self, question: Question, standby: Standby) -> None:
        self._question = question
        self._standby = standby

    def examine(self, job: Job) -> Outcome:
        """Raises Abandoned."""
        set_unsaved({})
        set_unsaved(
            {file: text.encode(errors="replace") for file, text in job.buffers.items() if _is_dirty(file, text)}
        )
        earlier, reviewer = job.earlier, None
        known = earlier.reviewer if earlier and _directives(earlier.buffers) == _directives(job.buffers) else None
        try:
            is_edit = earlier is not None and earlier.buffers != job.buffers
            paths = (job.translator.path_of(job.file),)
            reviewer = known if known and is_edit else Reviewer(structs.replace(self._question, paths=paths))
            if earlier and reviewer is known:
                return self._first_answer(job, earlier, reviewer)
            if earlier and known and not earlier.is_partial and _choice(reviewer) == _choice(known):
                return replace(earlier, reviewer=reviewer, is_provisional=False)
            return self._reviewed(job, reviewer, None)
        except Abandoned:
            raise
        except Exception as error:
            cause = str(error) if isinstance(error, InputError) else describe_internal_error(error)
            return Outcome([job.translator.failure(job.file, cause)], job.buffers, [], reviewer)

    def _first_answer(self, job: Job, earlier: Outcome, reviewer: Reviewer) -> Outcome:
        file = job.file
        is_only_edit = {**earlier.buffers, file: job.buffers[file]} == job.buffers
        if earlier.steps <= _BRIEF_STEPS or not is_only_edit:
            return replace(self._reviewed(job, reviewer, None), is_provisional=True)
        revision = Revision(file, job.translator.uri_of(file), earlier.buffers[file], job.buffers[file])
        outcome = self._reviewed(job, reviewer, (file, revision.edited_lines))
        entries = [*outcome.entries, *revision.carried(earlier.entries)]
        return replace(outcome, entries=entries, is_provisional=True, is_partial=True, steps=earlier.steps)

    def _reviewed(self, job: Job, reviewer: Reviewer, spotlight: Spotlight | None) -> Outcome:
        review = reviewer.review(lambda project: self._standby.analyze(project, job.abandoned, spotlight))
        remarks = [notice.message for notice in review.notices]
        steps = sum(analysis.coverage.steps for _, analysis in review.runs)
        return Outcome(job.translator.entries(job.file, review), job.buffers, remarks, reviewer, steps=steps)


def _is_dirty(file: str, text: str) -> bool:
    """A header that is as it was saved can stay in its precompiled layer."""
    with suppress(InputError):
        return read_source(file).lines != LINE_END.split(text)
    return True


def _directives(buffers: Mapping[str, str]) -> dict[str, list[str]]:
    return {file: _DIRECTIVE.findall(text) for file, text in buffers.items()}


def _choice(reviewer: Reviewer) -> object:
    return [(project.units, project.scope, project.refused) for project in reviewer.projects]
