"""From fuzzy or nonlinear to crisp rows: readings, definitions, goals, ratios and switches.

In come a compiled model and a reading; out go a feasible `Region` and crisp goals.
Open crisp.py first.
"""
