"""What all results share."""

from __future__ import annotations

import os
from abc import ABC, abstractmethod

from pyomo_fuzzy.results.reports.document import Document
from pyomo_fuzzy.results.saving import save
from pyomo_fuzzy.results.storage.shapes import Record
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


class SavedResult(Result):
    """A result that can also leave Python. `loading.KINDS` lists them."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a file in the form that its ending names. An old one is replaced whole, or stays.

        `.html` is a report in plain words, `.xlsx` a workbook, `.tex` tables for a paper, and
        `.json` what `load` reads back.
        """
        save(self, path)

    @abstractmethod
    def _document(self) -> Document:
        """What the report, the workbook and the tables say."""

    @classmethod
    @abstractmethod
    def _shape(cls) -> Record:
        """How it stands in a JSON file."""
