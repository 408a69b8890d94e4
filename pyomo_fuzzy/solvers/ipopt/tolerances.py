"""The tolerances of the Ipopt backend, each with its reason. Most apply to the scaled problem."""

# Ipopt's stopping tests.

#: For a first attempt: a held optimum must keep nine digits.
TIGHT = 1e-10
#: For later attempts, on problems that could not reach `TIGHT`.
EASED = 1e-9
#: Ipopt's own default; also the most that a row or complementarity may be off at the end.
LOOSE = 1e-8
#: What will do once progress has stalled: ten times better than a feasible point must be.
ACCEPTABLE = 1e-7
#: The same for a last attempt.
BARELY_ACCEPTABLE = 1e-6

#: This share of the usual nudge takes a start off a saddle, yet seldom changes where it leads.
OFF_SADDLE = 1e-2

# Scaling.

#: A column beyond this size is measured in units of its own value.
LARGE = 1e3
#: A function's curvature counts as this much slope: the slope a hundredth of a unit away.
NEARBY = 1e-2
#: Curvature may exceed slope by this factor in setting a scale; more is a singularity.
MOST_BEND = 1e6
#: The same where kinks are smoothed, since their curvature is of our own making.
MOST_SMOOTHED_BEND = 1e1
#: A slope below this has no reciprocal to spare.
NO_SLOPE = 1e-200
#: A run is repeated if a unit has grown by this factor, or a row has flattened by the next.
STALE_UNIT = 1e6
STALE_ROW = 1e3

# Judging a point.

#: The share of the objective's size that a first-order step may still promise at an optimum.
STATIONARY = 1e-6
#: The relative change in a column that Newton's method can no longer make.
LAST_DIGITS = 1e-15
#: An interior-point method leaves an active bound or row about this near, at most.
ACTIVE = 1e-7
#: The share of the objective's size that moving onto the active bounds may cost.
POLISHING_LOSS = 1e-9
#: Two optima whose values differ by this share of the objective's size are equally good.
SAME_VALUE = 1e-8
#: This share of its size is more than a point can gain by missing its rows within tolerance.
CLEARLY_BETTER = 1e-3
#: A violation below this is rounding error.
ROUNDING = 1e-13
#: A column beyond this, which a fresh run carried `LARGE` times further, is on its way to infinity.
FAR = 1e12
#: A denominator or a logarithm's argument this small, relative to its terms, is at a pole ...
AT_POLE = 1e-6
#: ... unless the numerator is within this factor of being as small, as in 0 / 0 ...
VANISHING_TOGETHER = 1e3
#: ... or the node makes up less than this share of the objective.
POLE_SHARE = 1e-3
#: A path is sampled where these shares of a denominator are left, well clear of rounding ...
TOWARDS_POLE = (1e-3, 1e-6, 1e-9)
#: ... and ends in a pole if each fall of the objective is this many times the one before.
POLE_GROWTH = 10.0

# Pieces, as shares of the size of a condition.

#: A point keeps this far inside its piece, so that rounding cannot take it to the other branch.
INSIDE_EDGE = 1e-11
#: A point this near an edge may be held back by it.
AT_EDGE = 1e-6

# Smoothing, as shares of a node's size.

#: Wide enough for Newton's method from any start.
FIRST_WIDTH = 1e-2
#: From one solve to the next: the last optimum is still a good start.
NARROWING = 1e-2
#: The error is about the width, and rounding errors in the slope are 1e-16 over the width.
LAST_WIDTH = 1e-8
#: This many widths from its kink, a node needs no smoothing.
CLEAR_OF_KINK = 10.0
