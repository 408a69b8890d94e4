"""Rewrites of one crisp row into rows that a solver takes, one to a file. Open base.py first."""
