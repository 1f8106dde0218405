"""What may be reported: premises, their grounds, the one function that sets a level, and the witness."""
