"""--fix, --diff and --add-suppressions. Only the files that were asked about are changed."""

from collections.abc import Callable, Iterable, Sequence

from sptrlint.adoption.silencing import with_silencing_fixes
from sptrlint.findings import Finding
from sptrlint.fixing import apply_fixes, diff_of
from sptrlint.report import Notice
from sptrlint.report.phrases import counted
from sptrlint.review.reviewing import Review


def patch_of(review: Review) -> bytes:
    patch = diff_of(_in_reach(review.places, review), review.root)
    review.notices += (Notice("error", problem) for problem in patch.problems)
    return patch.data


def fix(review: Review, again: Callable[[], Review]) -> Review:
    return _applied(_in_reach(review.places, review), "fixed", review, again)


def silence(review: Review, again: Callable[[], Review]) -> Review:
    findings = with_silencing_fixes(each for each in review.places if each.location.file in review.files)
    return _applied(findings, "silenced", review, again)


def _applied(findings: Sequence[Finding], done: str, review: Review, again: Callable[[], Review]) -> Review:
    """What is left is found afresh, since the edits move the other findings."""
    applied = apply_fixes(findings)
    if applied.fixed:
        review = again()
        summary = f"{done} {counted(len(applied.fixed), 'finding')} in {counted(len(applied.files), 'file')}"
        review.notices.append(Notice("note", summary))
    review.notices += (Notice("error", problem) for problem in applied.problems)
    return review


def _in_reach(findings: Iterable[Finding], review: Review) -> list[Finding]:
    return [each for each in findings if each.fix and (each.fix.file or each.location.file) in review.files]
