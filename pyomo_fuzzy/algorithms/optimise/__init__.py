"""Sequences of solver calls: ranges, lexicographic optima, ratios, products, further starts.

In come a region and expressions to optimise; out goes an `Outcome`. Open optimise.py first.
"""
