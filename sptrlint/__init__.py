"""Finds C++ smart-pointer bugs and shows each one happening."""

__version__ = "0.1.0"
