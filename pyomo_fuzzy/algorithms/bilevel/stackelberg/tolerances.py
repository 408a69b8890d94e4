"""The tolerances of the Stackelberg search. Each is relative, so that units do not matter."""

#: A node is dropped unless it may beat the best point by this share of the size of the leader's
#: objective. It is the accuracy of a simplex solver's values.
GAP = 1e-9

#: A slack below this share of its row's size is probably zero. That only prompts a trial with
#: the row held tight: no point is accepted on the strength of it.
PROBABLY_TIGHT = 1e-7

#: A relaxed integer this near a whole number is not branched on. It too is confirmed by a solve.
INTEGRAL = 1e-9

#: The follower's gain from a better reply, as a share of the size of its objective, that the
#: solvers' feasibility tolerance accounts for.
REGRET = 1e-6

#: The follower's largest cost is scaled to at most this, and its smallest to 1 if that allows.
#: A cost near the solver's absolute tolerance would otherwise pass for zero.
LARGEST_COST = 1e6
