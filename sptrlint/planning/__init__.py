"""Which runs to make: entries, real callers, and the calls that the facts point at."""
