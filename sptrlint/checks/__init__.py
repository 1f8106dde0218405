"""What to simulate, and what each outcome means."""
