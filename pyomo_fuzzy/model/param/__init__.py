"""`FuzzyParam`, and the ways in which its values are given. Open component.py first."""
