"""The calls that users make: `solve`, `sweep`, `front` and `compare`.

In come a Pyomo model and options; out go results. Open solve.py first.
"""
