"""The readings that go by a word, and take their level from the solve's `alpha`."""

from __future__ import annotations

from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds


class Possible(Reading):
    """A row holds for some data in the cuts at alpha."""

    name = "possible"

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        return cost.lower(cost.alpha)


class Necessary(Reading):
    """A row holds for all data in the cuts at alpha, which is a necessity of 1 - alpha."""

    name = "necessary"

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        return cost.upper(cost.alpha)


class Jimenez(Reading):
    """A row holds to the degree alpha, by expected intervals (Jimenez and others)."""

    name = "jimenez"

    def read(self, cost: FuzzyCost) -> SumOfEnds:
        if cost.kind == "objective":
            return cost.expected_value
        degree = cost.alpha / 2 if cost.kind == "equality" else cost.alpha
        low, high = cost.expected_interval
        return (1 - degree) * low + degree * high


AT_ALPHA: dict[str, Reading] = {kind.name: kind() for kind in (Possible, Necessary, Jimenez)}
