"""The tolerances of what is reported after a solve."""

#: Memberships and deviations this close are tied. Solvers hold rows to about a tenth of it.
TIE = 1e-6
#: A row holds if it is broken by less than this share of its terms' size: an LP solver's own
#: feasibility tolerance. Without it, a row that is met exactly would fail by rounding.
ROW_SLACK = 1e-7
#: How closely the level is found at which a cut reaches zero.
LEVEL_ACCURACY = 1e-10
#: A curved cut that is within `ROW_SLACK` of zero over fewer levels than this only crosses it.
SHORTEST_RUN = 1e-3
