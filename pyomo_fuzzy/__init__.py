"""Fuzzy optimisation for Pyomo."""
