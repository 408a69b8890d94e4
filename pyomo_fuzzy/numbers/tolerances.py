"""The tolerances of this folder."""

#: How far, as a share of the support's size, rounding in a user's functions may make cuts cross.
CUT_ROUNDING = 1e-12
#: The error allowed in each panel of an integral, as a share of its scale. Thousands of panels
#: still leave ten good digits.
PANEL_ERROR = 1e-13
#: Bisection for a membership stops here, a few dozen steps of floating point below 1.
LEVEL_RESOLUTION = 1e-14
#: A curve whose shape is below this is the straight line; its formula would divide 0 by 0.
LINEAR_SHAPE = 1e-12
#: The least error that may be asked of a curve's points. A solver could not tell a smaller one.
SMALLEST_CURVE_ERROR = 1e-6
#: How closely, as a share of its length, the longest chord is sought. It affects only their count.
CHORD_RESOLUTION = 1e-7
