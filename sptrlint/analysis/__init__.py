"""From a program to its findings: plans the scenarios, simulates each by itself, and gathers the outcomes."""
