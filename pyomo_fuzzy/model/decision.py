"""Options of `solve`, stored on the model.

m.decision = FuzzyDecision(method="minsum", alpha=0.5)
"""

from __future__ import annotations

from typing import Any, ClassVar

from pyomo.core.base.indexed_component import IndexedComponent

from pyomo_fuzzy.model.arguments import argument, with_ruled_arguments
from pyomo_fuzzy.model.base import FuzzyBlock, IndexedFuzzyBlock, ScalarFuzzyBlock
from pyomo_fuzzy.model.declaration import Declaration

OPTION_NAMES = (
    "method", "weights", "limits", "ranges", "alpha", "reading", "objective_reading", "readings",
    "definitions", "recourse", "first_stage", "beta", "pareto", "solver", "nlp_solver",
    "time_limit", "tee", "solver_options",
)  # fmt: skip

# The others' own values can be callables or dicts, so those cannot mean rules or entries.
_TAKE_RULES = {"limits", "alpha", "beta", "pareto", "time_limit", "tee"}


class FuzzyDecisionData(Declaration):
    """One set of options. They are attributes, and may be reassigned between solves."""

    _defaults: ClassVar[dict[str, Any]] = dict.fromkeys(OPTION_NAMES)

    def _declare(self, arguments: dict[str, Any]) -> None:
        arguments = with_ruled_arguments(self, arguments, OPTION_NAMES)
        self._given = {key: self._option(arguments, key) for key in OPTION_NAMES}

    def _option(self, arguments: dict[str, Any], key: str) -> Any:
        given = arguments.get(key)
        by_member = isinstance(given, dict) and self.index() in given
        is_rule = key in ("method", "weights") and type(given).__name__ == "function"
        if key in _TAKE_RULES or by_member or is_rule:
            return argument(self, arguments, key)
        if isinstance(given, IndexedComponent) and key not in (
            "weights",
            "recourse",
            "first_stage",
        ):
            return argument(self, arguments, key)
        return given

    def _resolve(self) -> dict[str, Any]:
        return {key: given for key, given in self._given.items() if given is not None}


class FuzzyDecision(FuzzyBlock):
    """Takes any option of `solve`, or a `rule` that returns a dict of them.

    A call's own options override it. One may be active.
    """

    _ComponentDataClass = FuzzyDecisionData
    _keywords = ("rule", *OPTION_NAMES)


class IndexedFuzzyDecision(IndexedFuzzyBlock, FuzzyDecision):
    pass


class ScalarFuzzyDecision(ScalarFuzzyBlock, FuzzyDecisionData, FuzzyDecision):
    pass
