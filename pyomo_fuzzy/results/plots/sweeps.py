"""A sweep: an objective's band across alpha, or the goals across any other option.

sweep(model, alpha=[0, 0.5, 1], reading=["possible", "necessary"]).plot()
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Sequence
from functools import partial
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.plots.canvas import ACCENT, MOST_LINES, axes, goal_name, legend, literal
from pyomo_fuzzy.results.tables import sweeps

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.lines import Line2D

    from pyomo_fuzzy.results.solution import Solution
    from pyomo_fuzzy.results.sweep import Sweep

Measure = Callable[["Solution"], float | None]
#: The swept options that are not on the horizontal axis, as (option, label).
Setting = tuple[tuple[str, str], ...]

_MARKERS = "os^Dv"
#: How a solution's note begins if its memberships have a scale of their own.
MOVING_RANGES = "The found ranges of"
_MOVING_TITLE = "The ranges move, so memberships do not compare.\nPlot a goal, or use ranges=."


class _Across(NamedTuple):
    """The horizontal axis."""

    name: str
    x: np.ndarray
    #: None for a level, where the axis is a scale.
    ticks: list[str] | None
    #: For each other option that varies, its label at each point.
    others: dict[str, list[str]]


def plot_sweep(sweep: Sweep, ax: Axes | None = None, goal: Any = None) -> Axes:
    """Draw a goal's value, or else what best sums up the sweep, with a line for each setting."""
    if not len(sweep):
        raise ModelError("plot: the sweep has no points")
    across, x, ticks, others = _across(sweep)
    level = ticks is None
    series: dict[Setting, list[int]] = {}
    for i in np.argsort(x, kind="stable").tolist():
        series.setdefault(tuple((k, labels[i]) for k, labels in others.items()), []).append(i)
    title, measures = _measures(sweep, goal, alone=len(series) == 1)

    ax = axes(ax)
    drawn: dict[Setting, list[Line2D]] = {}
    for setting, positions in series.items():
        for name, measure in measures.items():
            y = [math.nan if sweep[i].score is None else measure(sweep[i]) for i in positions]
            label = ", ".join(filter(None, [name, *map(_phrase, setting)]))
            [line] = ax.plot(
                x[positions],
                y,
                # Nothing lies between two methods or two sets of weights.
                linestyle="-" if level else "none",
                marker="." if level else _MARKERS[len(ax.lines) % len(_MARKERS)],
                fillstyle="full" if level else "none",
                label=literal(label) if len(series) <= MOST_LINES else "",
            )
            drawn.setdefault(setting, []).append(line)
    for first, second in _bands(drawn, list(measures) == ["lower", "upper"]):
        _shade(ax, first, second, joined=level)
    _mark_failures(ax, sweep, x)
    if ticks is not None:
        tilt = {"rotation": 30, "ha": "right"} if max(map(len, ticks)) * len(ticks) > 50 else {}
        ax.set_xticks(range(len(ticks)), list(map(literal, ticks)), **tilt)
        ax.set_xlim(-0.5, len(ticks) - 0.5)
    ax.set(xlabel=literal(sweeps.heading(sweep, across)), ylabel=literal(title))
    if ranges_move(sweep) and title in ("membership", "lowest membership"):
        ax.set_title(_MOVING_TITLE, fontsize="medium", color=ACCENT)
    legend(ax)
    return ax


def ranges_move(sweep: Sweep) -> bool:
    """Whether some points' memberships have a scale of their own."""
    return any(note.startswith(MOVING_RANGES) for one in sweep for note in one.notes)


def _across(sweep: Sweep) -> _Across:
    """A swept number, with alpha and beta last; else the readings' level, or the first option."""
    swept = list(sweep.points[0])
    varied = [name for name in swept if len({id(p[name]) for p in sweep.points}) > 1] or swept
    labels = {option: _labels(sweep, option) for option in varied}
    for name in varied:
        values = [point[name] for point in sweep.points]
        is_number = all(isinstance(v, Real) and not isinstance(v, bool) for v in values)
        if is_number and name not in ("alpha", "beta") and np.isfinite(values).all():
            del labels[name]
            return _Across(name, np.array(values, float), None, labels)
    for name in ("alpha", "beta"):
        if labels.pop(name, None):
            return _Across(name, np.array([getattr(one, name) for one in sweep]), None, labels)
    for option in ("reading", "objective_reading", "readings"):
        found = _levels(sweep, option) if option in varied else None
        if found is not None:
            levels, labels[option] = found
            if len(set(labels[option])) > 1:
                return _Across("level", levels, None, labels)
            return _Across(f"level of {labels.pop(option)[0]}", levels, None, labels)
    own = labels.pop(varied[0])
    places = {label: place for place, label in enumerate(dict.fromkeys(own))}
    return _Across(varied[0], np.array([places[label] for label in own]), list(places), labels)


def _levels(sweep: Sweep, option: str) -> tuple[np.ndarray, list[str]] | None:
    """If the readings differ by one level: that at each point, and the readings' other words."""
    values = [getattr(Options({}, {option: point[option]}), option) for point in sweep.points]
    by_name = [value if isinstance(value, dict) else {"": value} for value in values]
    steady = [name for name, r in by_name[0].items() if all(o.get(name) == r for o in by_name)]
    levels: list[float | None] = []
    kinds = []
    for readings in by_name:
        moving = {name: reading for name, reading in readings.items() if name not in steady}
        own = {getattr(reading, "level", None) for reading in moving.values()}
        if len(own) != 1 or None in own:
            return None
        levels += own
        kinds.append(", ".join(_without_level(name, r) for name, r in moving.items()))
    return (np.array(levels), kinds) if len(set(levels)) > 1 else None


def _without_level(name: str, reading: object) -> str:
    kind = re.sub(r"\([^,)]*", "(level", str(reading), count=1).removesuffix("(level)")
    return f"{kind} of {name}" if name else kind


def _labels(sweep: Sweep, option: str) -> list[str]:
    """The option at each point, worded as in the sweep's table."""
    cells = (sweeps.label(point[option]) for point in sweep.points)
    return [f"{v:g}" if isinstance(v, float) else str(v) for v in cells]


def _phrase(choice: tuple[str, str]) -> str:
    option, label = choice
    return label if option in ("method", "reading", "readings", "weights") else f"{option}={label}"


def _measures(sweep: Sweep, goal: Any, alone: bool) -> tuple[str, dict[str, Measure]]:
    """What goes on the vertical axis, and how to read each of its lines from a solution."""
    solved = [one for one in sweep if one.score is not None]
    names = dict.fromkeys(name for one in solved for name in one.goals)
    stems = [name.removesuffix(".lower") for name in names if name.endswith(".lower")]
    bands = [stem for stem in stems if f"{stem}.upper" in names]
    if not solved:
        return str(getattr(goal, "name", goal) or "score"), {"": lambda one: one.score}
    if goal is None and not bands and len(names) != 1:
        if all(one.method is None for one in solved):
            return _objective(solved), {"": lambda one: one.score}
        if alone and len(names) <= MOST_LINES:
            return "membership", {name: partial(_read, name, "membership") for name in names}
        return "lowest membership", {"": lambda one: one.satisfaction}
    known = [*bands, *names]
    name = known[0] if goal is None else goal_name(goal, known)
    if name in bands:
        return name, {end: partial(_read, f"{name}.{end}", "value") for end in ("lower", "upper")}
    return name, {"": partial(_read, name, "value")}


def _objective(solved: Sequence[Solution]) -> str:
    """The name of the lone objective, among the soft constraints that are reported with it."""
    first = solved[0]
    held = (g for g in first.goals.values() if len(g.points) == 1 and g.value == first.score)
    return next((goal.name for goal in held), "score")


def _read(name: str, what: str, solution: Solution) -> float:
    return getattr(solution.goals.get(name), what, math.nan)


def _bands(drawn: dict[Setting, list[Line2D]], has_ends: bool) -> list[tuple[Line2D, Line2D]]:
    if has_ends:
        return [(lower, upper) for lower, upper in drawn.values()]
    pairs = []
    for setting, lines in drawn.items():
        cautious = tuple((key, "necessary" if v == "possible" else v) for key, v in setting)
        if cautious != setting and cautious in drawn:
            pairs.append((lines[0], drawn[cautious][0]))
    return pairs


def _shade(ax: Axes, first: Line2D, second: Line2D, joined: bool) -> None:
    # A slice of a sweep can leave the two lines with different points.
    x, mine, theirs = np.intersect1d(first.get_xdata(), second.get_xdata(), return_indices=True)
    ends = np.asarray(first.get_ydata())[mine], np.asarray(second.get_ydata())[theirs]
    if joined:
        ax.fill_between(x, *ends, color=first.get_color(), alpha=0.15, linewidth=0)
    else:
        ax.vlines(x, *ends, color=first.get_color(), alpha=0.15, linewidth=8)


def _mark_failures(ax: Axes, sweep: Sweep, x: np.ndarray) -> None:
    failed: dict[str, list[float]] = {}
    for at, one in zip(x.tolist(), sweep, strict=True):
        if one.score is None:
            failed.setdefault(one.status, []).append(at)
    for (status, places), marker in zip(failed.items(), "x+123", strict=False):
        ax.plot(
            places,
            [0] * len(places),
            marker,
            color=ACCENT,
            label=status,
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
