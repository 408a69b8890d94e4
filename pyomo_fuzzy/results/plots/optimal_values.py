"""The membership function of an optimal value."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.results.plots.canvas import axes, legend, literal

if TYPE_CHECKING:
    from pyomo_fuzzy.results.optimal_value import OptimalValue


def plot_optimal_value(value: OptimalValue, ax: Any, label: str | None) -> Any:
    """A mark at each end that was solved for; a hollow one where that is not proved."""
    ax, cuts = axes(ax), value._ends.items()
    ends = [(low, alpha) for alpha, (low, _) in cuts]
    ends += [(high, alpha) for alpha, (_, high) in reversed(cuts)]
    outline = [end.value for end, _ in ends], [alpha for _, alpha in ends]
    [line] = ax.plot(*outline, marker="o", markersize=4, label=label and literal(label))
    ax.fill(*outline, color=line.get_color(), alpha=0.12, linewidth=0)
    if doubted := [(end.value, alpha) for end, alpha in ends if end.doubts]:
        style = {"color": line.get_color(), "markerfacecolor": "white", "label": "not proved"}
        ax.plot(*zip(*doubted, strict=True), "o", **style)
    ax.set(xlabel=literal(f"optimal {value.objective}"), ylabel="membership", ylim=(0, 1.05))
    legend(ax)
    return ax
