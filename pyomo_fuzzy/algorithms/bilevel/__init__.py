"""Multilevel programs: the negotiated compromise, and the Stackelberg solution."""
