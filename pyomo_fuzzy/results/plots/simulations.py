"""What a simulation found.

trial.plot()                    # the first objective's values
trial.plot(ax, label="robust")  # beside another plan's
trial.plot(rows=True)           # how often each row fails
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.plots.canvas import ACCENT, axes, goal_name, legend, literal
from pyomo_fuzzy.results.tables.simulations import failing_rows, percent

if TYPE_CHECKING:
    from pyomo_fuzzy.results.simulation import Simulation

_MOST_BARS = 15
_MOST_BINS = 50


def plot_simulation(
    simulation: Simulation,
    ax: Any = None,
    goal: Any = None,
    label: str | None = None,
    rows: bool = False,
) -> Any:
    """A histogram of one objective with its mean, or with `rows` the rows that fail most."""
    objectives = simulation._objectives
    if rows or (goal is None and not objectives):
        return _failure_rates(simulation, ax)
    moving = (name for name, values in objectives.items() if np.ndim(values))
    name = next(moving, next(iter(objectives))) if goal is None else goal_name(goal, objectives)
    values = np.atleast_1d(objectives[name])
    values = values[~np.isnan(values)]
    if not len(values):
        raise ModelError(f"plot: {name} is undefined in every draw")
    words = [] if label is None else [str(label)]
    if simulation._row_names:
        words.append(f"every row holds in {percent(simulation.reliability)}")
    text = literal(": ".join(words)) if words else None
    ax = axes(ax, height=3.6)
    upright = ax.get_xaxis_transform()
    [mean] = ax.plot(values.mean(), 0, "^", transform=upright, clip_on=False, zorder=3)
    if np.ptp(values) > _MOST_BINS * np.spacing(np.abs(values).max()):
        density, edges = np.histogram(
            values, min(int(len(values) ** 0.5), _MOST_BINS), density=True
        )
        ax.stairs(density, edges, fill=True, color=mean.get_color(), alpha=0.15)
        ax.stairs(density, edges, color=mean.get_color(), label=text)
    else:
        ax.axvline(values.mean(), color=mean.get_color(), label=text)
    # Room for the legend.
    ax.margins(y=0.4)
    ax.set(xlabel=literal(name), ylabel="density of draws", yticks=[])
    legend(ax)
    return ax


def _failure_rates(simulation: Simulation, ax: Any) -> Any:
    if not simulation._row_names:
        raise ModelError("plot: the model has no row with fuzzy data to draw")
    failing = failing_rows(simulation).failure_rate
    shown = failing[:_MOST_BARS]
    ax = axes(ax, height=1.2 + 0.3 * len(shown))
    places = -np.arange(len(shown))
    bars = ax.barh(places, shown.to_numpy(), color=ACCENT, alpha=0.7)
    ax.bar_label(bars, [percent(rate) for rate in shown], padding=3, size="small")
    ax.set_yticks(places, [literal(name) for name in shown.index])
    ax.set(xlabel="share of draws in which the row fails", xlim=(0, 1.15 * max(shown, default=1)))
    title = f"{len(failing)} of {len(simulation._row_names)} rows fail in some draw"
    worst = f"; the {len(shown)} worst" * (len(shown) < len(failing))
    ax.set_title(title + worst, fontsize="medium")
    return ax
