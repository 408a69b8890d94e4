"""The tolerances of this folder, each with its reason."""

# Holding what earlier steps achieved, as shares of the held expression's size.

#: Holds are exact if the solver allows, and otherwise eased by these amounts in turn.
HOLD_SLACKS = (0.0, 1e-9, 1e-7)
#: But no membership is eased by more than this, so that the point keeps the score.
MOST_MEMBERSHIP_EASED = 1e-7
#: A difference of rounding alone. A hold is eased by it where it need not bind.
ROUNDING = 1e-12
#: A nonlinear hold eased by s lets the point drift by about the root of s. That is no progress.
DRIFT = 1e-3
#: Drift grows some thirtyfold under this slack, and true progress hardly at all.
PROBING_SLACK = 1e-6
#: So true progress passes this share of the way that the probe goes.
TRUE_PROGRESS = 0.3

# Ranges, as shares of a goal's size.

#: The error of an LP's optimum, and the rounding of terms that never move.
LINEAR_NOISE = (1e-9, 1e-13)
#: The same for a local solver, which stops further from its optimum.
NONLINEAR_NOISE = (1e-6, 1e-9)
#: A local solver stops this near a logarithm's pole when it is heading for it.
NEAR_POLE = 1e-6
#: A goal that rises no further than this share of its range has not left its limit.
AT_LIMIT = 1e-9
#: A nonlinear row that only one point meets is too much for a local solver, so it is eased by this.
NONLINEAR_LIMIT_SLACK = 1e-9

# Ratios.

#: Dinkelbach's method has settled once a step gains less than this share of the ratio ...
RATIO_NOISE = 1e-11
#: ... whose size is taken to be at least this share of its coefficients' quotient.
LEAST_RATIO_SIZE = 1e-3
#: The share by which a level stays short of a ray's, so that rounding cannot make the ray pay.
SHORT_OF_RAY = 1e-9
#: The least rise in a level of membership that is worth another LP.
LEVEL_STEP = 1e-9
#: A level above this is rising without end.
UNBOUNDED_LEVEL = 1e12
#: Points are sought at these two gaps below a level, to see whether it lies at infinity.
RAY_GAPS = (1e-6, 1e-8)

# The product of memberships.

#: The tangents are fine enough when one touches within this share of each membership.
TANGENT_SPACING = 1e-8
#: A bound this near the logarithm of the best product proves it.
PRODUCT_GAP = 1e-9

#: Two local optima whose values differ by this share are one, found twice.
SAME_OPTIMUM = 1e-8
#: The share of the objective's size that its tangent may promise at an optimum. It is summed over
#: the columns, from a solver that may stop at slopes of 1e-8.
TANGENT_GAP = 1e-6

# The two phases, and what is reported of them.

#: Added to each membership of a point that is only scored, so that a rounding error cannot
#: break a row such as min-max's d <= 1.
SCORING_ALLOWANCE = 1e-12
#: Ipopt's point serves as a start only within this size; beyond, it has run along a ray.
FAR_ALONG_RAY = 1e6
#: Distances from the ideal this close are equal, and the earlier model is kept.
SAME_DISTANCE = 1e-7
