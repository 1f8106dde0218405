"""Runs the analysis: in worker processes, through the cache."""

from sptrlint.pipeline.options import Limits, Options
from sptrlint.pipeline.results import Analysis, Problem
from sptrlint.pipeline.run import analyze, build_program
from sptrlint.pipeline.stack import on_deep_stack

__all__ = ["Analysis", "Limits", "Options", "Problem", "analyze", "build_program", "on_deep_stack"]
