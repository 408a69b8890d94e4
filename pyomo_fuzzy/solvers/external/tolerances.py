"""The tolerances for other people's solvers, each with its reason."""

#: Solvers take a value within 1e-5 of a whole number for whole, so one further off is a fraction.
NEARLY_INTEGRAL = 1e-4
#: A bound within this share of a point's value proves it optimal: the solvers' own accuracy.
SOLVER_NOISE = 1e-6
#: Near a value of zero, the same in the solver's units. CBC tells no finer difference.
LEAST_NOISE = 1e-5
#: What a node must promise to be searched: well inside that noise, so that no gap is left.
LEAST_GAIN = SOLVER_NOISE / 10
#: The share of the objective, constant included, that is lost in adding it up.
SUM_ROUNDING = 1e-14
#: A solver that has no bound reports 1e20 or more.
NO_BOUND = 1e19
#: A function whose value and slopes are all below this is too near the absolute tolerances ...
FLAT_FUNCTION = 1e-2
#: ... and is multiplied by at most this, so that rounding errors are not taken for slopes.
LARGEST_BOOST = 1e12
#: How far a column may move, relative to its size, while the tangents at a point stand for the
#: functions. It is about the error of a point whose value is right to `SOLVER_NOISE`.
TANGENT_REACH = 1e-3
#: A nonlinear objective that can fall by this many times its size bears out "unbounded".
FAR_BETTER = 1e6
#: How far a solver may leave a nonlinear row: a tenth of what our check of its point allows.
NONLINEAR_ROW = 1e-7
#: Several solvers take a time limit of zero for none.
LEAST_SECONDS = 1e-3
