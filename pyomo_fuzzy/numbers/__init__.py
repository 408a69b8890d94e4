"""Fuzzy numbers, their rankings and membership shapes. Free of Pyomo."""
