"""Draws of fuzzy data, to try a plan against."""
