"""How results are shown. The reports folder registers the views, so this one need not import it."""

from __future__ import annotations

from functools import singledispatch
from typing import Any


@singledispatch
def text(result: Any) -> str:
    raise TypeError(f"no text view of {type(result).__name__}")


@singledispatch
def html(result: Any) -> str:
    raise TypeError(f"no HTML view of {type(result).__name__}")


@singledispatch
def frame(result: Any) -> Any:
    raise TypeError(f"no table view of {type(result).__name__}")


@singledispatch
def plot(result: Any, ax: Any = None, **options: Any) -> Any:
    raise TypeError(f"no plot of {type(result).__name__}")


class Viewed:
    def __str__(self) -> str:
        return text(self)

    def _repr_html_(self) -> str:
        return html(self)

    def to_frame(self) -> Any:
        """The result as a pandas DataFrame."""
        return frame(self)

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw on Matplotlib axes, or on new ones, and return them."""
        return plot(self, ax, **options)
