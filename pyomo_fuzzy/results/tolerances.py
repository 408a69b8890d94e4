"""The tolerances of what is reported after a solve."""

#: A row holds if it is broken by less than this share of its terms' size: an LP solver's own
#: feasibility tolerance. Without it, a row that is met exactly would fail by rounding.
ROW_SLACK = 1e-7
#: But never by more than this share of the width of its support, or real risk would be hidden.
SHARE_OF_SPREAD = 1e-4
#: An interior-point solver leaves a variable this far from 0.
SOLVER_ZERO = 1e-6
#: How closely the level is found at which a cut reaches zero.
LEVEL_ACCURACY = 1e-10
#: A curved cut that is within `ROW_SLACK` of zero over fewer levels than this only crosses it.
SHORTEST_RUN = 1e-3

#: Scores within this share of their size are tied, and the higher memberships decide.
TIED_SCORES = 1e-12
#: A point on its limit may miss it by this share of the range, through rounding.
ON_LIMIT = 1e-9
#: Reading a fuzzy number at a level costs a few roundings: this share of a goal's terms.
ROUNDING = 1e-13
#: A decision this small is what a solver leaves of a zero, so a report does not list it.
NEGLIGIBLE = 1e-9
#: A right-hand side this small beside its row's coefficients is what rounding left of a zero.
UNSCALING_NOISE = 1e-12
