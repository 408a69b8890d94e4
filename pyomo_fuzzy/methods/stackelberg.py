"""The method that `method="stackelberg"` names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn

from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods.base import GoalTerms, Method


@dataclass(frozen=True)
class Stackelberg(Method):
    """The leader's best choice, given that the follower then optimises its own objective.

    Takes a `BilevelFGP` of two levels whose follower solves an LP. The score is the
    leader's objective, and the follower's ties are broken in the leader's favour.
    """

    name = "stackelberg"
    uses_weights = False
    needs_ranges = False

    def formulate(self, block: BlockData, goals: Sequence[GoalTerms]) -> NoReturn:
        raise ModelError(
            "stackelberg is a search over the follower's replies, and cannot be written as rows "
            'without guessing a big-M; use fz.solve(model, method="stackelberg")'
        )
