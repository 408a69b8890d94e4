"""The table of `Solution.tradeoffs`."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from pyomo.core import Component

from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.algorithms.stability.tradeoffs import tradeoff_rates
from pyomo_fuzzy.deferred import pandas


def tradeoff_table(optimum: Optimum, goals: Any) -> pandas.DataFrame:
    """`goals` is None for all, or one or more goals or names."""
    names = None
    if goals is not None:
        is_one = isinstance(goals, str | Component) or not isinstance(goals, Iterable)
        names = [str(getattr(goal, "name", goal)) for goal in ([goals] if is_one else goals)]
    names, rates = tradeoff_rates(optimum, names)
    paying, gaining = (pandas.Index(names, name=role) for role in ("pays", "gains"))
    return pandas.DataFrame(rates, paying, gaining)
