"""Crisp solvers, and the routing of a problem to one by its structure."""
