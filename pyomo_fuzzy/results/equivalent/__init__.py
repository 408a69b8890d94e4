"""The crisp equivalent, for people to read.

rows.py puts the solver's rows back in the user's units, symbols.py names the columns, notation.py
spells expressions as text or LaTeX, and listing.py lays them out. Open listing.py first.
"""
