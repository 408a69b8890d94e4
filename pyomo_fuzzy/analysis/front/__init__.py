"""Pareto fronts: a model comes in, and a `Front` of solutions goes out. Open `run.py` first.

`criteria.py` says what is maximised, and `explorer.py` asks for points and keeps the best.
Three searches use it: `corners.py` for two linear goals, `zones.py` for goals that move in
steps, and `sample.py` for the rest. `report.py` makes the `Front`.
"""

from pyomo_fuzzy.analysis.front.run import front

__all__ = ["front"]
