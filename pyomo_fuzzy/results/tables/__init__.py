"""Tables and plots.

In come solutions, sweeps, fronts and simulations; out go text, HTML, DataFrames and Matplotlib
axes. Importing this folder gives those results their views. Open tables.py first.
"""

from pyomo_fuzzy.results.tables import fronts, simulations, solutions, sweeps  # noqa: F401
