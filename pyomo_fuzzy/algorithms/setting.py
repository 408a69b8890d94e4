"""A model read at one level, with its goals' ranges: all that a method needs before it starts."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property

from pyomo_fuzzy.algorithms.bilevel.hierarchy import preference_bounds
from pyomo_fuzzy.algorithms.conflicts.diagnosis import explain
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint
from pyomo_fuzzy.algorithms.phases.weights import Weights, weighted
from pyomo_fuzzy.algorithms.ranges.finder import RangeFinder, Ranges
from pyomo_fuzzy.algorithms.ranges.held import HeldRanges
from pyomo_fuzzy.methods import Method
from pyomo_fuzzy.reformulate.crisp import CrispModel
from pyomo_fuzzy.reformulate.goals import Goal, Limit, traded_off
from pyomo_fuzzy.reformulate.limits import AnyLimit, LeastMembership, least_memberships, within
from pyomo_fuzzy.reformulate.region import Region


def rests_on_ranges(method: Method, weights: Weights) -> bool:
    """Whether the answer depends on the goals' ranges."""
    return method.needs_ranges or weights == "inverse-tolerance"


class Setting:
    """Finds each thing on first use, so that methods and sweep points share it."""

    def __init__(self, crisp: CrispModel, limits: str, held: HeldRanges | None = None) -> None:
        self.crisp = crisp
        self.finder = RangeFinder(crisp.region, crisp.goals, limits, held)
        self._limits, self._held = limits, held
        self._ranges: dict[str, Ranges] = {}
        self._regions: dict[tuple[str | None, bool], Region] = {}
        self._imposed: list[AnyLimit] = []

    @property
    def traded(self) -> list[Goal]:
        """The goals that a method trades off, as they were stated."""
        return traded_off(self.crisp.goals)

    @property
    def needs_method(self) -> bool:
        """False for a lone ordinary objective, or for none."""
        return [goal.kind for goal in self.traded] not in ([], ["objective"])

    @property
    def ranges(self) -> Ranges:
        """The goals' ranges, by the option `limits`."""
        return self.ranges_for(None)

    def ranges_for(self, method: Method | None) -> Ranges:
        """The goals' ranges, by the method's own rule if it has one."""
        mode = (method and method._limits) or self._limits
        if mode not in self._ranges:
            own = RangeFinder(self.crisp.region, self.crisp.goals, mode, self._held)
            self._ranges[mode] = (self.finder if mode == self._limits else own).find()
        return self._ranges[mode]

    @cached_property
    def _preferences(self) -> list[Limit]:
        model = self.crisp.region.program.model
        if model.hierarchy is None:
            return []
        return preference_bounds(model, model.hierarchy, self.crisp.goals, self.finder)

    def search_space(self, method: Method, weights: Weights) -> tuple[Region, list[Goal]]:
        """The region that the method searches, and all the goals with their weights."""
        ranged = rests_on_ranges(method, weights)
        goals = self.ranges_for(method).goals if ranged else self.crisp.goals
        found = self.ranges_for(method).limits if method.needs_ranges else []
        self._imposed = [*found, *self._preferences, *self._least_memberships(method)]
        key = (method._limits, method.needs_ranges)
        if key not in self._regions:
            self._regions[key] = within(self.crisp.region, self._imposed, "found limits")
        return self._regions[key], weighted(goals, weights)

    def _least_memberships(self, method: Method | None) -> list[LeastMembership]:
        goals = self.crisp.goals
        if any(goal.at_least and not goal.has_range for goal in goals):
            goals = self.ranges_for(method).goals
        return least_memberships(goals)

    def stated_region(self) -> Region:
        """The constraints, the stated limits and every `at_least`."""
        self._imposed = [*self._least_memberships(None)]
        region = self.crisp.region
        return within(region, self._imposed, "least memberships") if self._imposed else region

    @property
    def limits(self) -> list[AnyLimit]:
        """Those that the region last asked for holds."""
        return [*self.crisp.limits, *self._imposed]

    @contextmanager
    def explaining(self, method: str) -> Iterator[None]:
        """Turn an empty region into an `InfeasibleError` that says why."""
        self._imposed = []
        try:
            yield
        except NoPoint as failure:
            raise explain(self.crisp, self.limits, method, failure.proved) from None
