"""The tolerances of the backends, each with its reason."""

# Points, in the problem's own units and relative to the size of a row's terms.

#: The largest violation of a feasible point: ten times what solvers allow on scaled rows.
FEASIBLE = 1e-6
#: A violation below this is rounding, and a second solve would not improve on it.
CLEAN = 1e-11
#: A value this near a whole number is one. Looser, and a big-M lets real amounts through.
INTEGRAL = 1e-9
#: Two numbers that differ by this share are one number, computed in two ways.
ROUNDING = 1e-12
#: The share of the objective's terms that rounding a solver's integers may cost.
ROUNDING_LOSS = 1e-8
#: A loss this many times larger is beyond any solver's tolerance.
GROSS_LOSS = 1e3
#: Integer columns are exact, so their terms widen a row's allowance by only this share ...
EXACT_TERM_SHARE = 1e-4
#: ... and their coefficients, which may be big-Ms, by only this one.
EXACT_ENTRY_SHARE = 1e-9
#: The size of a row that has none of its own, which makes its allowance 1e-9.
EMPTY_ROW_SIZE = 1e-3
#: Coefficients this far apart let an integer that is whole within tolerance move the rest.
BIG_M_SPREAD = 1e6

# The simplex method, on a scaled problem whose largest cost is some hundreds.

#: The feasibility tolerance of a first attempt, so that a held optimum keeps nine digits.
TIGHT = 1e-9
#: The solvers' own default, for later attempts and for any proof of infeasibility.
LOOSE = 1e-7
#: A slope below this is flat.
FLAT = 1e-8
#: In an ill-scaled problem even this slope is tried, since it can run a very long way.
SLIGHT = 1e-11
#: So is a slope of this share of the smallest cost, so that no cost is ignored.
SHARE_OF_SMALLEST_COST = 1e-4
#: A reduced cost of a thousand times `FLAT` is no rounding error.
CLEAR_COST = 1e-5
#: Past this spread of scaled entries, a status needs more care and a slight slope can run far.
ILL_SCALED = 2e3
#: GLPK's cuts and pseudocosts are safe up to this spread of scaled entries, and up to such bounds.
MODERATE = 1e4
#: With pseudocosts, a fraction must be more than a node's LP allows at a bound of `MODERATE`.
PSEUDOCOST_INTEGRAL = 2e-6
#: The share of the best value by which a node must promise to improve on it.
PRUNING = 1e-10
#: A bound within this share of a point's value proves the point optimal.
NO_GAP = 1e-9

# Scaling.

#: An entry this far below its row's largest would break the arithmetic.
NEGLIGIBLE = 1e-30
#: A number this far below its neighbours is probably the residue of a cancellation.
RESIDUE = 1e-14
#: Solvers take a bound this large for infinite.
INFINITE = 1e20
#: A column with a bound this large can make even a negligible entry count.
FAR = 1e15
#: Past this size, a number's own rounding nears `TIGHT`.
LARGEST_LIFTED = 1e6
#: Scaled entries further apart than this leave too few digits for `TIGHT`.
SAFE_SPREAD = 1e6

# HiGHS's branch and cut, whose one tolerance serves for rows, integers and the objective.

#: Its own default, for a problem in ordinary units.
HIGHS_MIP = 1e-6
#: For a scaled problem. Any tighter, and it cannot be met by LPs solved to `LOOSE`.
HIGHS_TIGHT_MIP = 1e-8
#: Units are ordinary if the largest number in each row, and the largest cost, lie in this range,
ORDINARY = (1 / 16, 1e7)
#: no entry comes near the 1e-9 at which HiGHS drops it,
ORDINARY_ENTRY = 1e-7
#: and the objective is whole or can reach this size, against which `HIGHS_MIP` is nothing.
ORDINARY_OBJECTIVE = 1e3
