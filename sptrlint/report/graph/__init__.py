"""Which classes own which."""
