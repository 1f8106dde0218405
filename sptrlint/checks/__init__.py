"""What to simulate, and what the outcome means."""
