"""Decides whether `make_shared` or `make_unique` can stand for a `new`, and writes the edit."""

from sptrlint.frontend.advice.decision import advise, advise_two_step

__all__ = ["advise", "advise_two_step"]
