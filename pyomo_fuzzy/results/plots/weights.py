"""Weights as bars, with the support of each fuzzy weight and the range of each crisp one."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING, Any

import numpy as np

from pyomo_fuzzy.results.plots.canvas import ACCENT, axes, literal

if TYPE_CHECKING:
    from pyomo_fuzzy.results.weights import Weights

_MOST_NOTES = 3


def plot_weights(weights: Weights, ax: Any = None, with_notes: bool = True) -> Any:
    told = weights.notes if with_notes else ()
    notes = [line for note in told[:_MOST_NOTES] for line in textwrap.wrap(note, 85)]
    notes += ["There are more notes."] * (len(told) > _MOST_NOTES)
    ax = axes(ax, height=1.4 + 0.35 * len(weights) + 0.15 * len(notes))
    places = np.arange(len(weights))
    ax.barh(places, list(weights.values()), height=0.7, alpha=0.45)
    low, high = np.array([number.cut(0) for number in weights.fuzzy.values()]).T
    if (low < high).any():
        ax.hlines(places - 0.12, low, high, color="C0", label="support of the fuzzy weight")
    if weights.ranges:
        ends = np.array(list(weights.ranges.values())).T
        ax.hlines(places + 0.12, *ends, color=ACCENT, linewidth=3, label="equally good weights")
    ax.set_yticks(places, [literal(name) for name in weights])
    ax.set(xlabel=f"weight by {weights.method}", ylim=(len(weights) - 0.5, -0.5))
    if ax.get_legend_handles_labels()[1]:
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2, frameon=False)
    if notes:
        text = literal("\n".join(notes))
        ax.annotate(
            text,
            (0.5, 0),
            (0, -6),
            ax.xaxis.label,
            "offset points",
            ha="center",
            va="top",
            fontsize="small",
        )
    return ax
