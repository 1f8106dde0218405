"""unsynchronized-write."""
