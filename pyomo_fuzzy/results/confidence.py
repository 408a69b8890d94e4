"""How possible, necessary and credible it is that a plan meets each row with fuzzy data.

For a row `e <= 0` whose cut at level a is [low(a), high(a)], the possibility is the greatest a
with low(a) <= 0, and the necessity is the greatest b with high(1 - b) <= 0.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.reformulate.readings.extension import extended
from pyomo_fuzzy.results.plan import Plan
from pyomo_fuzzy.results.tolerances import LEVEL_ACCURACY, SHORTEST_RUN

if TYPE_CHECKING:
    import pandas

_MOST_STEPS = 2000


def confidence_table(
    plan: Plan, joint: Mapping[str, tuple[float, float]] | None = None
) -> pandas.DataFrame:
    """A row with two sides holds as far as the weaker of them does.

    `joint` has the possibility and necessity of further rows.
    """
    import pandas

    measures, refusals = [], []
    for name, row in plan.record.rows.items():
        try:
            sides = [
                _measures(extended(excess, plan.numbers), slack)
                for excess, slack in plan.excesses(row)
            ]
        except ModelError as error:
            # One such row must not cost a large model its whole table.
            sides = [(math.nan, math.nan)]
            refusals.append(f"{name}: {error}")
        possibility, necessity = (min((side[k] for side in sides), default=1.0) for k in (0, 1))
        measures.append((possibility, necessity, (possibility + necessity) / 2))
    if refusals:
        warnings.warn(f"{len(refusals)} of the rows have no measures. {refusals[0]}", stacklevel=3)
    measures += [(*pair, sum(pair) / 2) for pair in (joint or {}).values()]
    index = pandas.Index([*plan.record.rows, *(joint or ())], name="row")
    return pandas.DataFrame(measures, index, ["possibility", "necessity", "credibility"], float)


def _measures(excess: FuzzyNumber, slack: float) -> tuple[float, float]:
    is_linear = excess.corners is not None
    return (
        _last_level(lambda level: excess.cut(level)[0], slack, is_linear),
        _last_level(lambda level: excess.cut(1 - level)[1], slack, is_linear),
    )


def _last_level(end: Callable[[float], float], slack: float, is_linear: bool) -> float:
    """The greatest level at which a rising function is at most 0; 0 if there is none."""
    first, last = end(0.0), end(1.0)
    if last <= slack:
        return 1.0
    if is_linear:
        return first / (first - last) if first < -slack else 0.0
    if first >= slack:
        return 0.0
    # The slack carries the search over a run of levels at which the cut stays put at zero.
    level = _root(lambda level: end(level) - slack, 0.0, 1.0)
    # Where there is no such run, it must not add to the level.
    before = max(level - SHORTEST_RUN, 0.0)
    return _root(end, before, level) if end(before) < -slack and end(level) > 0 else level


def _root(function: Callable[[float], float], low: float, high: float) -> float:
    from scipy.optimize import brentq

    # Brent's method may need more steps than bisection where a cut jumps.
    return brentq(function, low, high, xtol=LEVEL_ACCURACY, maxiter=_MOST_STEPS)
