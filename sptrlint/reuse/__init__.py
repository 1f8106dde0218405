"""Spares a scenario whose outcome cannot have changed.

A scenario knows the program only by asking `Facts`. Its questions are recorded, and kept with a digest of each answer.
The next run asks them again, in the same order, and takes over the outcome if no answer differs. So a new caller in a
file that the scenario never entered counts, if it asked for callers.

This holds as long as a fact depends only on its arguments and the program, and whatever else scenarios share holds
nothing of the program. A new fact needs no work here, unless it is given a callable: its scenario is then never spared.
"""
