"""Sequences of solves: ranges, the two phases, bilevel programs, conflicts and duals.

In come a compiled model and the options; out goes an `Answer`. Open engine.py first.
"""
