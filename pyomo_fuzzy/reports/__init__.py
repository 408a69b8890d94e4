"""Tables and plots. Importing them gives solutions and sweeps their views."""

from pyomo_fuzzy.reports import plots, tables  # noqa: F401
