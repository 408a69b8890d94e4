"""`Solution` and its kin, with their tables and plots.

In comes an `Answer`; out go results that outlast the model. Open solution.py first.
"""
