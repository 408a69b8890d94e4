"""What all results share."""

from __future__ import annotations

from abc import ABC, abstractmethod

from pyomo_fuzzy.results.tables.layout import Table, as_html, as_text


class Result(ABC):
    """A result prints, and shows in a notebook, from one summary."""

    @abstractmethod
    def _summary(self) -> list[str | Table]:
        """The lines and tables that are printed."""

    def __str__(self) -> str:
        return as_text(self._summary())

    def _repr_html_(self) -> str:
        return as_html(self._summary())
