"""Learns from a unit's compile errors what to put before it, so that the next parse loses less."""

from sptrlint.frontend.recovery.mending import Mending
from sptrlint.frontend.recovery.repairs import Repairs

__all__ = ["Mending", "Repairs"]
