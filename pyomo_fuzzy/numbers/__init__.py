"""Fuzzy numbers, their rankings and membership shapes. Free of Pyomo.

In come points, text, words, samples, table rows and functions of alpha; out go immutable
`FuzzyNumber`s, ranks and the points of nonlinear memberships. Open number.py first, then
parsing.py for what counts as a fuzzy value, and headers.py and frames.py for tables.
"""

from pyomo_fuzzy.numbers import number, rankings

# Pickles of format 1 look for it there.
vars(number)["preference"] = rankings.preference
