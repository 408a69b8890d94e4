"""What each library provides."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any, ClassVar

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.var import VarData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.external.model import LateOptions, Report


class Library(ABC):
    """One interface of our own, so that the user's solver object is never touched."""

    pyomo_name: ClassVar[str]
    #: The option that limits time, and the value that means no limit.
    no_time_limit: ClassVar[Mapping[str, float]]
    #: Whether an optimum that it does not call local is global.
    is_global: ClassVar[bool] = True
    #: Whether threads must take turns at nonlinear problems.
    nonlinear_in_turn: ClassVar[bool] = False

    def __init__(self, tee: bool, **arguments: object) -> None:
        self.interface = pyo.SolverFactory(self.pyomo_name, **arguments)
        self._tee = tee
        self._options: dict[str, object] = {}

    @staticmethod
    def knows(option: str) -> bool | None:
        """Whether the solver has this option; None if there is no way to ask."""
        return None

    @staticmethod
    def yields_to_program() -> bool:
        """Whether a name that means the solver's program gets that, if it is installed."""
        return True

    @property
    def _native(self) -> Any:
        """The solver's own model, for which Pyomo has no public name."""
        return self.interface._solver_model

    def load(self, model: BlockData) -> None:
        """Replace the solver's model."""
        self._build(model)
        self._options = {}
        self._set_output()

    def run(self, variables: Mapping[int, VarData], options: LateOptions, linear: bool) -> Report:
        """Solve the model, whose columns are `variables`."""
        for name, value in {**self.no_time_limit, **options()[0]}.items():
            if name not in self._options or self._options[name] != value:
                try:
                    self._set_option(name, value)
                except Exception as error:
                    raise ModelError(
                        f"{type(self).__name__} does not take the option {name}={value!r} "
                        f"({error}). See its manual."
                    ) from error
                self._options[name] = value
        return self._optimise(variables, linear)

    def _build(self, model: BlockData) -> None:
        self.interface.set_instance(model)

    @abstractmethod
    def close(self) -> None:
        """Free the model, and any licence that it holds."""

    @abstractmethod
    def _set_output(self) -> None: ...

    @abstractmethod
    def _set_option(self, name: str, value: object) -> None: ...

    @abstractmethod
    def _optimise(self, variables: Mapping[int, VarData], linear: bool) -> Report: ...


class WarmLibrary(Library):
    """A library that starts from its last basis. Rows and columns are given by position."""

    #: What the solver raises.
    error: ClassVar[type[Exception]]

    @abstractmethod
    def set_sides(self, rows: list[int], senses: list[str], rhs: list[float]) -> None:
        """Change rows' senses, which are "L", "G" or "E", and right-hand sides."""

    @abstractmethod
    def set_entries(self, rows: list[int], columns: list[int], values: list[float]) -> None:
        """Change coefficients."""

    @abstractmethod
    def set_start(self, values: list[float]) -> None:
        """Give the next search a feasible point."""

    @abstractmethod
    def duals(self) -> list[float]:
        """The rows' duals at the optimum of an LP."""


def typed(value: object, like: object) -> object:
    """An option's value in the type of `like`: it may be text, or one of NumPy's numbers."""
    if isinstance(like, str) or not isinstance(like, int | float):
        return value
    words = {"true": 1.0, "false": 0.0}
    text = str(value).lower()
    try:
        number = words[text] if text in words else float(text)
    except ValueError:
        return value
    if isinstance(like, bool):
        return bool(number)
    return int(number) if isinstance(like, int) and number.is_integer() else number
