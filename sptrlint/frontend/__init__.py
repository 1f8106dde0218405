"""Parses C++ with libclang and lowers it to the IR. No libclang object leaves this package."""
