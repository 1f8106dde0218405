"""Applies the findings' fixes to the files, or shows them as a patch."""

from sptrlint.fixing.files import Applied, apply_fixes
from sptrlint.fixing.patch import Patch, diff_of

__all__ = ["Applied", "Patch", "apply_fixes", "diff_of"]
