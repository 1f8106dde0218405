"""Applies the findings' fixes to the files, or shows them as a patch."""

from sptrlint.fixing.patch import Patch, diff_of
from sptrlint.fixing.writing import Applied, apply_fixes

__all__ = ["Applied", "Patch", "apply_fixes", "diff_of"]
