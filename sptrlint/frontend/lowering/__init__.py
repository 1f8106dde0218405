"""From libclang's cursors to the ownership IR."""

from sptrlint.frontend.lowering.fragments import lower_unit

__all__ = ["lower_unit"]
