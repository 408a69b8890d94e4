"""What the plots share: axes, legends, and users' names as plain text."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import Any

from pyomo_fuzzy.errors import FuzzyError, ModelError

#: Beyond this many, lines cannot be told apart by colour.
MOST_LINES = 10
ACCENT = "tab:red"
#: What an SVG file cannot hold. Fonts also refuse half of a surrogate pair.
_UNDRAWABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class MissingMatplotlib(FuzzyError, ImportError):
    """The plot extra is not installed."""


def require_matplotlib() -> Any:
    """pyplot, or an error that says how to install it."""
    try:
        import matplotlib.pyplot
    except ImportError as error:
        raise MissingMatplotlib(
            'Plots need matplotlib, from the plot extra: pip install ".[plot]"'
        ) from error
    return matplotlib.pyplot


def axes(ax: Any, height: float = 4.0) -> Any:
    """The axes that were given, or else new ones."""
    if ax is None:
        _, ax = require_matplotlib().subplots(figsize=(6.4, height), layout="constrained")
        ax.spines[["top", "right"]].set_visible(False)
    return ax


def literal(name: Any) -> str:
    """Matplotlib reads dollar signs as mathematics, and hides labels that start with "_"."""
    from matplotlib import rcParams

    text = _UNDRAWABLE.sub("?", str(name))
    text = text.replace("$", r"\$") if rcParams["text.parse_math"] else text
    return f" {text}" if text.startswith("_") else text


def legend(ax: Any) -> None:
    """A legend if anything has a label; a long one goes beside the axes."""
    handles, labels = ax.get_legend_handles_labels()
    if len(labels) > 4:
        ax.legend(handles, labels, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    elif labels:
        ax.legend(handles, labels)


def goal_name(goal: Any, known: Collection[str]) -> str:
    """The name of a goal that was given by name or as its component."""
    name = getattr(goal, "name", goal)
    if not isinstance(name, str) or name not in known:
        listed = ", ".join(list(known)[:20]) + " ..." * (len(known) > 20)
        raise ModelError(f"plot: there is no goal {name!r}; the goals are {listed}")
    return name
