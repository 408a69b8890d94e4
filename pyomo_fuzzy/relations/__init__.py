"""Relational systems and their compositions. Free of Pyomo."""
