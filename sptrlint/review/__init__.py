"""From what the user asks to what they are told. The command line and the language server both come through here."""

from sptrlint.review.question import Question
from sptrlint.review.reviewing import Review, Reviewer

__all__ = ["Question", "Review", "Reviewer"]
