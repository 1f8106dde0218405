"""ownership-cycle and callback-cycle."""
