"""The tolerances of the analyses, each with its reason."""

#: A found range has moved if an end shifts by this share of it, which no solver's error explains.
RANGE_MOVED = 1e-4
#: Satisfactions this close look the same in a plot, and so invite a wrong conclusion.
FLAT_SATISFACTION = 0.02
