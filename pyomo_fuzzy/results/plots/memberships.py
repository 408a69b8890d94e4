"""A solution's membership functions, with the point that it achieves on each.

solution.plot()               # a row for each goal
solution.plot(goal="profit")  # one goal, on axes in its own units
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.plots.canvas import ACCENT, axes, goal_name, legend, literal
from pyomo_fuzzy.results.plots.numbers import plot_numbers

if TYPE_CHECKING:
    from pyomo_fuzzy.results.solution import Solution

MOST_GOALS = 12
#: The share of a row that a membership of 1 fills; the rest holds the numbers.
_HEIGHT = 0.45


def plot_solution(
    solution: Solution,
    ax: Any = None,
    goal: Any = None,
    remark: Callable[[GoalResult], str] | None = None,
) -> Any:
    """A row for each goal, with a `remark` beside it; or one goal in its own units."""
    solution._require_point()
    if not solution.goals:
        raise ModelError("plot: the model has no goal or objective to draw")
    record, name = solution._record, next(iter(solution.goals))
    if (
        solution.method is None
        and len(solution.goals) == 1
        and record
        and name in record.fuzzy_values
    ):
        # A lone objective has no membership to show.
        return plot_numbers({name: solution.fuzzy_value(name)}, ax)
    if goal is not None:
        result = solution.goals[goal_name(goal, solution.goals)]
        return _in_own_units(axes(ax, height=3.2), result)
    goals = list(solution.goals.values())
    if len(goals) > MOST_GOALS:
        goals = sorted(goals, key=_urgency)[:MOST_GOALS]
    ax = axes(ax, height=0.6 + 0.75 * len(goals))
    for row, result in enumerate(goals):
        _as_row(ax, result, base=-row)
        ax.text(1.04, _HEIGHT / 2 - row, (remark or _verdict)(result), va="center")
    middles = [_HEIGHT / 2 - row for row in range(len(goals))]
    ax.set_yticks(middles, [literal(result.name) for result in goals])
    ax.set(xticks=[], xlim=(-0.02, 1.32), ylim=(0.65 - len(goals), 0.9))
    ax.tick_params(left=False)
    ax.spines[:].set_visible(False)
    hidden = len(goals) < len(solution.goals)
    shown = f"The {len(goals)} least satisfied of {len(solution.goals)} goals"
    ax.set_title(shown if hidden else "Memberships, each over its own range", fontsize="medium")
    return ax


def _urgency(goal: GoalResult) -> tuple[float, bool]:
    return math.inf if math.isnan(goal.membership) else round(goal.membership, 6), not goal.binding


def _verdict(goal: GoalResult) -> str:
    if math.isnan(goal.membership):
        return "no range"
    return f"{goal.membership:.3g}" + ", held" * (len(goal.points) == 1) + ", binds" * goal.binding


def _outline(goal: GoalResult) -> tuple[list[float], list[float]]:
    """The membership function, continued past the target and as far as the achieved value."""
    values = [value for value, _ in goal.points]
    memberships = [membership for _, membership in goal.points]
    low, high = min([goal.value, *values]), max([goal.value, *values])
    margin = 0.1 * (high - low if len(values) > 1 else max(high - low, abs(high)) or 1.0)
    if not values:
        return [low - margin, high + margin], [math.nan, math.nan]
    # Beyond a limit the membership drops to 0, whatever it was there.
    before = memberships[0] if goal.sense == "minimize" else 0.0
    after = memberships[-1] if goal.sense == "maximize" else 0.0
    return (
        [low - margin, values[0], *values, values[-1], high + margin],
        [before, before, *memberships, after, after],
    )


def _in_own_units(ax: Any, goal: GoalResult) -> Any:
    values, memberships = _outline(goal)
    [line] = ax.plot(values, memberships)
    ax.fill_between(values, memberships, color=line.get_color(), alpha=0.12, linewidth=0)
    label = f"{goal.value:.6g} ({_verdict(goal)})"
    ax.axvline(goal.value, color=ACCENT, linestyle=":", linewidth=1)
    ax.plot(goal.value, goal.membership, "o", color=ACCENT, label=label, clip_on=False)
    ax.set(xlabel=literal(goal.name), ylabel="membership", ylim=(0, 1.05))
    legend(ax)
    return ax


def _as_row(ax: Any, goal: GoalResult, base: float) -> None:
    values, memberships = _outline(goal)

    def place(value: float) -> float:
        return (value - values[0]) / (values[-1] - values[0])

    def write(text: str, at: tuple[float, float], lift: float, **style: Any) -> None:
        ax.annotate(
            text, at, (0, lift), textcoords="offset points", ha="center", size="small", **style
        )

    across, up = (
        list(map(place, values)),
        [base + _HEIGHT * membership for membership in memberships],
    )
    ax.plot([0, 1], [base, base], color="0.75", linewidth=0.8)
    ax.plot(across, up, color="C0")
    ax.fill_between(across, base, up, color="C0", alpha=0.12, linewidth=0)
    written = -math.inf
    for value in sorted({*_ends(goal.limit), *_ends(goal.target)}):
        if place(value) - written > 0.1:
            written = place(value)
            write(f"{value:.6g}", (written, base), -3, va="top", color="0.35")
    membership = 0.0 if math.isnan(goal.membership) else goal.membership
    achieved = place(goal.value), base + _HEIGHT * membership
    ax.plot(*achieved, "o", color=ACCENT)
    write(f"{goal.value:.6g}", achieved, 5, va="bottom", color=ACCENT)


def _ends(bounds: float | tuple[float, float] | None) -> tuple[float, ...]:
    return () if bounds is None else bounds if isinstance(bounds, tuple) else (bounds,)
