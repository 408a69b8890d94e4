"""The trade-off between two goals, with the compromise marked.

plot_tradeoff(model, "profit", "emissions", method="additive")
"""

from __future__ import annotations

from typing import Any

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.algorithms.options import shows_options
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.run import check_points, find_front
from pyomo_fuzzy.analysis.solve import solve_without_loading
from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.errors import ModelError, TimeLimitError
from pyomo_fuzzy.results.plots.canvas import goal_name, require_matplotlib
from pyomo_fuzzy.results.plots.front import draw

#: Unless told, as many separate points as a picture can show, or enough for a smooth line.
_SEPARATE_POINTS, _POINTS_ON_A_LINE = 200, 21


@shows_options()
def plot_tradeoff(
    model: BlockData,
    first: Any,
    second: Any,
    ax: Axes | None = None,
    points: int | None = None,
    **options: Any,
) -> Axes:
    """Draw the front of two goals, and return the axes; the model is left untouched.

    It shows at most `points` points: by default 200 if the goals move in whole steps, and
    otherwise 21. The other goals need only keep their stated limits there. The options are those
    of `solve`, and give the compromise. A time limit applies to it and to the front in turn.
    """
    check_points(points, "plot_tradeoff")
    if ax is None:
        require_matplotlib()  # Before the solves, which may be long.
    _, compromise = solve_without_loading(model, options)
    names = [goal_name(goal, compromise.goals) for goal in (first, second)]
    if names[0] == names[1]:
        raise ModelError(f"plot_tradeoff: name two goals, not {names[0]} twice")
    for name in names:
        if compromise.goals[name].sense == "about":
            raise ModelError(f"{name}: a trade-off needs goals that are minimised or maximised")

    def sample_size(criteria: Criteria) -> int:
        return points or (_SEPARATE_POINTS if criteria.is_stepped else _POINTS_ON_A_LINE)

    front = find_front(model, names, sample_size, options, None, None)
    if not front:
        raise TimeLimitError(f"plot_tradeoff: the front has no points. {' '.join(front.notes)}")
    return draw(front, ax, compromise, dict.fromkeys(names, "value"), False)
