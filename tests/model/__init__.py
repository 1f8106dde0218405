"""Checks the simulator against g++ on random ownership programs. `python -m tests.model --help` gives the long run."""
