"""The exceptions that the package raises, and how their messages list things."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any


def some_of(things: Sequence[Any], most: int = 5, name: Callable[[Any], str] = str) -> str:
    """The first few, for a message: "a, b and 3 more". Only those shown are named."""
    shown = ", ".join(name(things[k]) for k in range(min(most, len(things))))
    return f"{shown} and {len(things) - most} more" if len(things) > most else shown


class FuzzyError(Exception):
    """Base class of every error that pyomo-fuzzy raises."""

    # Without this, `inspect.signature` fails on the subclasses.
    def __init__(self, *args: object) -> None:
        super().__init__(*args)


# Not a ValueError: Pyomo's writers catch those while evaluating and carry on.
class ModelError(FuzzyError):
    """The model, its data or an option cannot be used as given."""


class InfeasibleError(FuzzyError):
    """No point meets the constraints and the goals' limits.

    When limits are at fault, `conflict` maps each one in the conflicting set
    to how far it alone must move.
    """

    #: Where crisp rows alone are at fault, the part of the message that names them.
    _culprits: str | None = None

    def __init__(self, message: str, conflict: Mapping[str, float] | None = None) -> None:
        super().__init__(message)
        self.conflict = dict(conflict or {})


class UnboundedError(FuzzyError):
    """A goal or objective has no best or worst value."""


class SolverError(FuzzyError):
    """A solver failed, or returned a point that does not hold up."""


class TimeLimitError(SolverError):
    """A limit was reached before any feasible point was found.

    `limit` says which: "time limit", or a solver's own such as "node limit".
    """

    def __init__(self, message: str = "", limit: str = "time limit") -> None:
        super().__init__(message)
        self.limit = limit
