"""The tolerances and work limits of this folder."""

#: Weights such as (1 - t) + t miss 1 by rounding; a sum that is this close is taken for 1.
WEIGHT_ROUNDING = 1e-12
#: A level keeps the digits that it is printed with, so arange's 0.5000000000000001 is 0.5.
LEVEL_DIGITS = 12
#: A proved bound this far below zero is an LP's rounding, and still settles a sign.
SIGN_ROUNDING = 1e-12
#: A spread this small beside the value is what rounding leaves of none.
NO_SPREAD = 1e-12
#: A direction with this share of the largest variance is rounding, and is left out.
NO_VARIANCE = 1e-13
#: The levels of a numerical integral; exact for polynomials in alpha up to degree 31.
QUADRATURE_LEVELS = 16
#: Deeper expressions have their signs proved by intervals alone, as each level may cost LPs.
DEEPEST_SIGN_PROOF = 32
#: Halving [0, 1] this often finds a level to 1e-12.
LEVEL_BISECTIONS = 40
#: A row binds if it is within this share of its fuzzy terms: ten times a solver's own tolerance.
BINDING = 1e-6
#: A worst case that is missed by this share of the most allowed is met, as far as a solver tells.
UNCOVERED_NOISE = 1e-7
