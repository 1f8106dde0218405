"""Runs the IR on a model of objects and control blocks."""
