"""Weights, told to those whose judgements gave them."""

from __future__ import annotations

from typing import TYPE_CHECKING

from pyomo_fuzzy.deferred import Axes
from pyomo_fuzzy.results.plots.weights import plot_weights
from pyomo_fuzzy.results.reports import assumptions
from pyomo_fuzzy.results.reports.document import (
    Column,
    Document,
    Figure,
    Listing,
    Section,
    quoted,
    worded,
)
from pyomo_fuzzy.results.tables.layout import MOST_ROWS
from pyomo_fuzzy.results.tables.weights import table

if TYPE_CHECKING:
    from pyomo_fuzzy.results.weights import Weights

_WORDS = {
    "criterion": "criterion",
    "weight": "weight",
    "low": "lowest",
    "high": "highest",
    "least": "equally good from",
    "greatest": "to",
}
_CUSTOMARY_RATIO = 0.1


def describe(weights: Weights) -> Document:
    """How much each criterion counts, and how far the judgements can be trusted."""

    def draw(ax: Axes) -> None:
        plot_weights(weights, ax, with_notes=False)

    header, rows = table(weights)
    first, ratio = max(weights, key=weights.__getitem__), weights.consistency_ratio
    verdict = "agree well enough" if ratio <= _CUSTOMARY_RATIO else "should be looked at again"
    summary = [
        f"Of {len(weights):,} criteria, none counts for more than {quoted(first)}, with "
        f"{worded(weights[first], True)} of the whole.",
        f"The judgements {verdict}: their consistency ratio is {ratio:.3f}, and by custom it "
        f"should be at most {_CUSTOMARY_RATIO}.",
        *assumptions.pointer(weights.notes),
    ]
    columns = [Column(name, _WORDS.get(name), is_share=name != "criterion") for name in header]
    named = [(str(name), *values) for name, *values in rows]
    listing = Listing("Weights", columns, named, lambda row: 1 + row[1])
    caption = "Each bar is a weight. A line shows how far the judgements leave it open."
    figures = [Figure(caption, draw, 1.2 + 0.35 * len(weights))] * (len(weights) <= MOST_ROWS)
    settings = {"method": weights.method, "score": weights.score, "consistency_ratio": ratio}
    return Document(
        "How much each criterion counts",
        [
            Section("In short", "notes", summary),
            Section("The weights", "weights", [listing, *figures]),
            *assumptions.notes(weights.notes),
            assumptions.for_the_analyst(list(settings.items())),
        ],
    )
