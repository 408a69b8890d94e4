"""The tolerances and work limits of recourse, each with its reason."""

#: A promise is broken by more than this share of its row's size: ten times an LP's own error.
BROKEN = 1e-8
#: Likewise for a nonlinear solver, and for the sum of the violations that an LP calls infeasible.
BROKEN_ROUGHLY = 1e-6
#: A proof that the greatest violation is below this, in shares of the rows' sizes, counts.
PROVED = 1e-7
#: SCIP holds a product only to 1e-6, so it is asked for a violation well above that.
PROVED_BY_SCIP = 1e-5
#: A slope this small beside the largest is rounding, and moves no datum.
FLAT = 1e-9
#: A held first stage, and data, may give way by this share, where rounding leaves it no reaction.
GIVE = 1e-7
#: Where a reaction cannot keep within the limits that were found, ranges grow this much wider.
STRETCH = 1e3
#: An unbounded master is stopped at this multiple of the model's largest number.
FAR = 1e6

#: The most and the fewest levels of a mean. Each costs two copies of the second stage.
MOST_LEVELS, FEWEST_LEVELS = 11, 3
#: A time limit has room for this many columns of copies in each of its seconds.
COLUMNS_A_SECOND = 10_000

#: With up to this many open parameters, every corner is tried.
MOST_ENUMERATED = 5
#: Where the worst data need be no corner, this many seeded points are tried.
SAMPLES = 24
#: An affine rule with more entries, or terms in its rows, takes longer than it is likely to save.
MOST_RULE_ENTRIES, MOST_RULE_TERMS = 100_000, 300_000
#: A proof tries this many parts of the cuts: enough to close in on a corner of a few parameters.
MOST_HALVES = 300
#: Without a time limit, the seconds that one exact proof may take, and one that may well fail.
PATIENCE, SHORT_PATIENCE = 60.0, 10.0
#: Halving [0, 1] this often finds a level as closely as an LP tells feasible from infeasible.
BISECTIONS = 23
#: A level that is this near one of four digits is that one.
ROUND_LEVEL = 5e-6
