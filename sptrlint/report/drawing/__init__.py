"""Ownership graphs as SVG, for the HTML report and for `sptrlint graph`."""
