"""--update-baseline. A run that has not seen all that the old baseline speaks of may not replace it."""

import os

from sptrlint.adoption import load_baseline
from sptrlint.adoption.places import Places
from sptrlint.errors import InputError
from sptrlint.project.scope import is_inside
from sptrlint.report import Notice, render
from sptrlint.report.phrases import counted
from sptrlint.review.reviewing import Review, Reviewer
from sptrlint.review.selection import rules_of


class BaselineRefresh:
    def __init__(self, path: str, reviewer: Reviewer) -> None:
        self._path = path
        self._reviewer = reviewer
        self._old = load_baseline(path).entries(Places(reviewer.root)) if os.path.lexists(path) else []

    def text_of(self, review: Review) -> str:
        if not review.is_complete:
            causes = "\n".join(notice.message for notice in review.notices if notice.level == "error")
            raise InputError(f"{self._path} was left as it is, since some code could not be analyzed:\n{causes}")
        today = {(each.rule, each.location.file) for each in review.places}
        for rule, file in self._old:
            if (rule, file) not in today and os.path.exists(file) and not self._is_covered(rule, file):
                raise InputError(
                    f"{self._path} was left as it is: it holds a {rule} finding in {file}, which this run did not look "
                    "for; check the same paths and rules as when it was written, or delete it"
                )
        return render("sarif", review.report())

    def summary_of(self, review: Review) -> Notice:
        return Notice(
            "note", f"{self._path} now holds {counted(len(review.places), 'place')}; it held {len(self._old)}"
        )

    def _is_covered(self, rule: str, file: str) -> bool:
        """What the settings turn off is meant to go. What the command line leaves out may be wanted tomorrow."""
        project = self._reviewer.projects[0]
        is_in_paths = file in project.scope.named or any(is_inside(file, each) for each in project.scope.folders)
        is_on = rule in rules_of(project.parts.governing(file).settings)
        return is_in_paths and (not is_on or rule in self._reviewer.selection.rules_at(file))
