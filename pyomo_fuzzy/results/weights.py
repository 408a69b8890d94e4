"""The result of `ahp` and `best_worst`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from pyomo_fuzzy.deferred import Axes, pandas
from pyomo_fuzzy.judgements.ratios import Optima
from pyomo_fuzzy.numbers.number import FuzzyNumber
from pyomo_fuzzy.results.base import SavedResult
from pyomo_fuzzy.results.plots.weights import plot_weights
from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.reports.weights import describe
from pyomo_fuzzy.results.storage import results as stored
from pyomo_fuzzy.results.storage.shapes import Record
from pyomo_fuzzy.results.tables import weights
from pyomo_fuzzy.results.tables.layout import Table


class Weights(SavedResult, Mapping[Any, float]):
    """Crisp weights by name, which add up to 1 and go straight into `weights=`.

    Attributes
    ----------
    fuzzy:
        The fuzzy weights by name. Chang's are the extents, and Mikhailov's are crisp.
    method:
        "buckley", "mikhailov", "chang" or "best-worst".
    score:
        Mikhailov's L, which is below 0 for inconsistent judgements; the best-worst gap xi; or None.
    consistency_ratio:
        By custom, judgements should be looked at again if it is above 0.1.
    notes:
        What should be known before the weights are used. A solve that uses them repeats these.
    """

    def __init__(
        self,
        values: Mapping[Any, float],
        fuzzy: Mapping[Any, FuzzyNumber],
        method: str,
        score: float | None = None,
        consistency_ratio: float = 0.0,
        notes: Iterable[str] = (),
        ranges: Mapping[Any, tuple[float, float]] | None = None,
    ) -> None:
        self._values, self.fuzzy = dict(values), dict(fuzzy)
        self.method, self.score, self.consistency_ratio = method, score, consistency_ratio
        self.notes = tuple(notes)
        self._ranges = dict(ranges or {})
        #: Where the ranges come from, until they are first asked for.
        self._optima: Sequence[Optima] = ()

    @property
    def ranges(self) -> dict[Any, tuple[float, float]]:
        """Each weight's least and greatest value among all optima; empty if there is only one."""
        if self._optima:
            ends = np.mean([optima.ranges() for optima in self._optima], axis=0).tolist()
            self._ranges = {
                name: (min(low, weight), max(high, weight))
                for (name, weight), (low, high) in zip(self.items(), ends, strict=True)
            }
            self._optima = ()
        return self._ranges

    def __getitem__(self, name: Any) -> float:
        return self._values[getattr(name, "name", name)]

    def __iter__(self) -> Iterator[Any]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def to_frame(self) -> pandas.DataFrame:
        """A row for each criterion: its weight, fuzzy weight and range. Notes are in `attrs`."""
        return weights.frame(self)

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw a bar for each weight, with its support and its range.

        It draws on Matplotlib's axes `ax`, or on new ones, and returns them.
        """
        return plot_weights(self, ax)

    def _document(self) -> Document:
        return describe(self)

    @classmethod
    def _shape(cls) -> Record:
        return stored.weights(cls)

    def _summary(self) -> list[str | Table]:
        return weights.summary(self)

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={weight:.4g}" for name, weight in self.items())
        return f"<Weights: {shown}{'; see its notes' * bool(self.notes)}>"
