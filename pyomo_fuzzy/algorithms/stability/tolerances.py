"""The tolerances of stability sets, each with its reason."""

#: Weighted shortfalls within this share of the largest are tied: the accuracy of a solve.
TIE = 1e-6
#: Two intervals of weights meet if their ends are this near: ten ties, as both ends are computed.
INTERVALS_MEET = 10 * TIE
#: ... or, at a weight of zero, this near.
INTERVALS_MEET_AT_ZERO = 1e-12
#: A membership this near 1 is 1: the simplex method's tolerance.
NO_SHORTFALL = 1e-9
#: A row this near its bound, relative to its size, is active at a vertex ...
ACTIVE_AT_VERTEX = 1e-8
#: ... and at a point from a nonlinear solver, which stops short of the bound.
ACTIVE_ON_CURVE = 1e-6
#: A local solver's gradients cancel only to about the root of its tolerance.
GRADIENT_NOISE = 2e-5
#: How well the multipliers must balance, where the largest force is 1.
BALANCE = 1e-9
