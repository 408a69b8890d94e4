"""Views and analyses of results. The later folders register them, and so need no import here."""

from __future__ import annotations

from functools import singledispatch
from typing import Any


@singledispatch
def text(result: Any) -> str:
    """What `print` shows."""
    raise TypeError(f"no text view of {type(result).__name__}")


@singledispatch
def html(result: Any) -> str:
    """What a notebook shows."""
    raise TypeError(f"no HTML view of {type(result).__name__}")


@singledispatch
def frame(result: Any) -> Any:
    """A pandas DataFrame."""
    raise TypeError(f"no table view of {type(result).__name__}")


@singledispatch
def plot(result: Any, ax: Any = None, **options: Any) -> Any:
    """A drawing, on Matplotlib axes."""
    raise TypeError(f"no plot of {type(result).__name__}")


@singledispatch
def stability(optimum: Any) -> Any:
    """The weights for which an optimum stays one."""
    raise TypeError(f"no stability set of {type(optimum).__name__}")


@singledispatch
def simulation(plan: Any, draws: int, seed: int | None, law: str) -> Any:
    """A plan against drawn data."""
    raise TypeError(f"no simulation of {type(plan).__name__}")


class Viewed:
    """A result that can be printed, tabled and plotted."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle of format 1 imports only the modules that it names, and so no view.
        __import__("pyomo_fuzzy.interface")
        vars(self).update(state)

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
