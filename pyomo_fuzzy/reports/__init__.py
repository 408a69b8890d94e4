"""Tables and plots. Importing them gives solutions and sweeps their views."""

from pyomo_fuzzy.reports import tables  # noqa: F401
