"""A front: two goals in the plane, three in space, and more on parallel axes."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.goals import chosen_goals
from pyomo_fuzzy.results.plots.canvas import (
    ACCENT,
    axes,
    goal_name,
    legend,
    literal,
    require_matplotlib,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from pyomo_fuzzy.results.front import Front
    from pyomo_fuzzy.results.solution import Solution


def plot_front(
    front: Front,
    ax: Axes | None = None,
    marked: Solution | None = None,
    goals: Iterable[Any] | None = None,
    parallel: bool = False,
) -> Axes:
    """`goals` picks and orders the axes."""
    if not front:
        raise ModelError(f"plot: the front has no points. {' '.join(front.notes)}")
    traded = [goal for goal in front._trade.goals if goal.name in front.goals]
    names = front.goals if goals is None else chosen_goals(traded, goals, "plot")
    graded = front._trade.graded
    shown = {name: "membership" if name in graded else "value" for name in names}
    return draw(front, ax, marked, shown, parallel)


def draw(
    front: Front, ax: Axes | None, marked: Solution | None, shown: Mapping[str, str], parallel: bool
) -> Axes:
    """`shown` says of each goal whether its "value" or its "membership" is drawn."""

    def place(one: Solution) -> list[float]:
        return [getattr(one.goals[goal_name(n, one.goals)], what) for n, what in shown.items()]

    values = np.array([place(one) for one in front])
    star = None if marked is None else np.array(place(marked))
    chosen = "" if marked is None else literal(f"{marked.method or 'chosen'} compromise")
    senses = [front[0].goals[n].sense if what == "value" else what for n, what in shown.items()]
    titles = [literal(f"{name} ({sense})") for name, sense in zip(shown, senses, strict=True)]
    proved = all(one.status == "optimal" for one in front)
    label = "efficient points" if proved else "best points found"
    if parallel or len(shown) > 3:
        ax = axes(ax)
        signs = np.array([-1 if sense == "minimize" else 1 for sense in senses])
        _on_parallel_axes(ax, values, star, signs, [label, chosen], titles)
    else:
        ax = axes(ax) if len(shown) == 2 or ax is not None else _axes_in_space()
        # Between the points of an integer or nonconvex model there may be nothing.
        optimum = front[0]._optimum
        is_continuous = optimum is not None and not optimum.integer_names
        joined = proved and is_continuous and len(front.goals) == 2
        _as_points(ax, values, star, joined, [label, chosen], titles)
        legend(ax)
    if not front.complete:
        ax.set_title("a sample of the front", loc="left", fontsize="medium", color="0.4")
    return ax


def _axes_in_space() -> Axes:
    figure = require_matplotlib().figure(figsize=(6.4, 5.2), layout="constrained")
    ax = figure.add_subplot(projection="3d", computed_zorder=False)
    ax.view_init(elev=22, azim=35)
    # Matplotlib's layout does not see the labels of 3D axes.
    ax.set_box_aspect(None, zoom=0.88)
    return ax


def _as_points(
    ax: Any,
    values: np.ndarray,
    star: np.ndarray | None,
    joined: bool,
    labels: Sequence[str],
    titles: Sequence[str],
) -> None:
    in_space = ax.name == "3d" and len(titles) == 3
    place = slice(None if in_space else 2)
    if len(titles) == 2:
        style = "-" if joined else "none"
        ax.plot(*values.T, marker="o", markersize=4, linestyle=style, label=labels[0])
    else:
        dots = ax.scatter(*values.T[place], c=values[:, 2], s=16, label=labels[0])
        if not in_space:
            ax.figure.colorbar(dots, ax=ax, label=titles[2])
    if star is not None:
        ax.plot(*star[place], "*", color=ACCENT, markersize=14, zorder=10, label=labels[1])
    ax.set(**dict(zip(("xlabel", "ylabel", "zlabel"), titles[place], strict=False)))


def _on_parallel_axes(
    ax: Axes,
    values: np.ndarray,
    star: np.ndarray | None,
    signs: np.ndarray,
    labels: Sequence[str],
    titles: Sequence[str],
) -> None:
    """Each axis runs from the goal's worst value, at the bottom, to its best."""
    from matplotlib.collections import LineCollection

    gains = (values if star is None else np.vstack([values, star])) * signs
    low, high = gains.min(axis=0), gains.max(axis=0)
    heights = np.divide(gains - low, high - low, out=np.ones_like(gains), where=high > low)
    places = np.arange(len(signs))
    paths = [np.column_stack([places, row]) for row in heights[: len(values)]]
    faint = min(0.8, 4 / np.sqrt(len(values)))
    ax.add_collection(LineCollection(paths, color="C0", alpha=faint, lw=1, label=labels[0]))
    if star is not None:
        ax.plot(places, heights[-1], "-*", color=ACCENT, lw=2, markersize=12, label=labels[1])
    ax.vlines(places, 0, 1, color="0.3", lw=1)
    for place, (worst, best) in enumerate(zip(low * signs + 0.0, high * signs + 0.0, strict=True)):
        ax.text(place, 1.03, f"{best:.6g}", ha="center", va="bottom", fontsize="small")
        ax.text(place, -0.03, f"{worst:.6g}", ha="center", va="top", fontsize="small")
    ax.set_xticks(places, ["\n(".join(title.rsplit(" (", 1)) for title in titles])
    ax.set_yticks([0, 1], ["worst", "best"])
    ax.set(xlim=(-0.3, len(signs) - 0.7), ylim=(-0.1, 1.25))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.legend(loc="upper center", ncols=2, frameon=False)
