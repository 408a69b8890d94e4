"""The tolerances of this folder, each with its reason."""

#: A limit is broken only by more than this share of its largest coefficient ...
BROKEN_BY_COEFFICIENT = 1e-6
#: ... and this share of its terms' size, since a solver may miss a row by a tenth of either.
BROKEN_BY_SIZE = 1e-5
#: Two pieces of a curve whose slopes differ by this share lie on one line, and need no binary.
SAME_SLOPE = 1e-10
#: Memberships and scores this close are equal: ten times what a solver may miss a row by.
TIE = 1e-6
#: A membership this near its peak is met, and no solve is spent on raising it.
MET = 1e-7

#: An LP's least value this near zero, relative to its coefficients, is zero: it proves no sign.
ZERO_BOUND = 1e-10
#: What a nonlinear solver's least value may be off by, relative to its coefficients.
CONVEX_BOUND_DOUBT = 1e-6
#: A big-M up to this many times a row's least coefficient is not worth an LP to tighten.
MODEST_BIG_M = 1e4
#: A row with no variable may miss its bounds by this share, through rounding in its data.
IDLE_ROW = 1e-9
#: A coefficient this small, relative to those that were subtracted to make it, has cancelled.
CANCELLED_COEFFICIENT = 1e-13
#: A defined variable is past its bound if by more than this share, which solvers allow a row.
PAST_A_BOUND = 1e-6
#: What a solver may miss a level of membership by.
LEVEL_MISS = 1e-7
#: A tolerance that binaries bring within this share of its widest is what rounding left of 0.
NO_TOLERANCE = 1e-12
