"""What lets a team start on old code: suppression comments, baselines and reporting only what changed."""

from sptrlint.adoption.baseline import Baseline, load_baseline
from sptrlint.adoption.changes import Changes, load_changes
from sptrlint.adoption.merging import merge
from sptrlint.adoption.suppressions import Complaint, Suppressed, apply_suppressions

__all__ = [
    "Baseline",
    "Changes",
    "Complaint",
    "Suppressed",
    "apply_suppressions",
    "load_baseline",
    "load_changes",
    "merge",
]
