"""The commands. No analysis happens here."""
