"""The tolerances of a front, each with its reason."""

#: A coefficient within this share of a whole number of steps is one. Reading a fuzzy number at
#: a level costs a few roundings.
ON_STEP = 1e-13
#: A small one may be the difference of two large ones, and so off by this share of the largest.
CANCELLED = 1e-15
#: The finest step that is looked for is 1 over this, so that chance fits are rare.
LARGEST_DENOMINATOR = 10**6
#: Past this many steps, `ON_STEP` would take in a coefficient that is off by a real amount.
LARGEST_ROUNDED = 1e11
#: Whole numbers up to this can be added exactly, with room for a sum of several goals.
LARGEST_EXACT = 2.0**50

#: A solver tells whole values apart while the terms add up to less than this. Its own
#: tolerances, and the backends' allowance for them, are about 1e-8 of that sum.
LARGEST_RESOLVED = 5e7
#: A row with larger numbers is written digit by digit in this base, in which a solver's
#: tolerance of 1e-6 on an integer is far from a whole unit.
BASE = 2.0**12
#: From this coefficient on, a bound on whole values is eased by half a step, so that rounding
#: cannot cut off a point that lies on it. Below, the exact bound gives a tighter relaxation.
EASED_FROM = 1e4

#: Values of a goal are equal within these shares of its terms' size, and of its range on the
#: front: what the simplex method leaves, and what a nonlinear solver does.
LINEAR_NOISE = 1e-10, 1e-9
NONLINEAR_NOISE = 1e-7, 1e-5
#: A row is met within about a tenth of this share of its largest coefficient.
CLEAR_MISS = 1e-6
#: A sample looks for no point that is nearer than this share of each range to a known one.
FINEST_SAMPLE = 1e-4
