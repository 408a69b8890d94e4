"""The options of one crisp solve: ours for an exact answer, the user's, and the time left."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.external.traits import Traits
from pyomo_fuzzy.solvers.options import amount

# Each solver spells an option in several ways, and some take abbreviations.
_ABSOLUTE_GAP = re.compile(r"abs.*(gap|stop)|gap.?abs|^allow|^epsa$", re.IGNORECASE)
_GAP = re.compile(r"gap|^ratio|relstop|^epsr$", re.IGNORECASE)
_SECONDS = re.compile(
    r"^(time(_?l(i(m(it?)?)?)?)?|limits/time|sec(o(n(ds?)?)?)?|tmlim|maxtime)$", re.IGNORECASE
)
#: The spellings that every solver takes, by the setting that they stand for.
_COMMON = {"rel_gap": re.compile(r"^(mip_?)?(rel_?)?gap$", re.IGNORECASE), "time_limit": _SECONDS}
_OBJECTIVE_VALUE = re.compile(
    r"^(cutoff|best(obj|bd)stop|mipabscutoff|limits/(primal|dual|objectivestop))$"
    r"|(upper|lower)(cutoff|obj)",
    re.IGNORECASE,
)
_LIMITS = {
    "node limit": re.compile(r"node.?lim|(max|limits).?(total|stall)?n(ode|$)", re.IGNORECASE),
    "solution limit": re.compile(r"sol(ution)?.?lim|(max|limits).*so(l|$)", re.IGNORECASE),
}


class SolverOptions:
    """The user's options, which always override ours. Of two spellings, the later counts."""

    def __init__(self, traits: Traits, given: Mapping[str, object]) -> None:
        for name in filter(_OBJECTIVE_VALUE.search, map(str, given)):
            raise ModelError(
                f"The solver option {name!r} names a value of the objective, but the solver is "
                "given several objectives, scaled and minimised. State the value as a constraint."
            )
        self._traits = traits
        self._given = {own_name(traits, name): value for name, value in given.items()}
        gaps = {_gap_kind(name) for name in given} - {None}
        taken = {str(name).lower() for name in given}
        self._ours = {
            name: value
            for name, value in traits.exact.items()
            if name.lower() not in taken and _gap_kind(name) not in gaps
        }
        #: Whether the user lets a search stop short of a proof.
        self.allows_gap = any(_gap_kind(name) and _number(v) for name, v in self._given.items())
        self._time_names = [name for name in self._given if _SECONDS.match(str(name))]
        for name in self._time_names:
            del self._given[name]
        limits = [_seconds(traits, *item) for item in given.items() if _SECONDS.match(str(item[0]))]
        #: The user's own limit on each crisp solve.
        self.seconds = limits[-1] if limits else math.inf

    def for_solve(self, seconds: float, objective_scale: float) -> dict[str, object]:
        """The options for a solve of `seconds`, whose objective is multiplied by a factor."""
        options = {**self._ours, **self._given}
        for name, value in self._given.items():
            if _gap_kind(name) == "absolute" and (gap := _number(value)):
                options[name] = gap * objective_scale
        if math.isfinite(seconds):
            usual = self._traits.names.get("time_limit")
            for name in self._time_names or filter(None, [usual]):
                options[name] = self._traits.rounded(seconds)
        return options

    def likely_limit(self, fallback: str) -> str:
        """What stopped a solver whose interface does not say: the one limit that was set."""
        limits = [
            limit
            for limit, pattern in _LIMITS.items()
            if any(pattern.search(str(name)) for name in self._given)
        ]
        limits += ["gap limit"] * self.allows_gap
        return limits[0] if len(limits) == 1 else fallback


def own_name(traits: Traits, name: str) -> str:
    """The solver's own name for an option that may have a spelling from another solver."""
    meant = next((setting for setting, pattern in _COMMON.items() if pattern.match(str(name))), "")
    return traits.names.get(meant, name)


def _seconds(traits: Traits, name: str, value: object) -> float:
    """A time limit. Below zero there is none, except that Xpress's `maxtime` has none at zero."""
    number = _number(value)
    if number is not None and (traits.family, name.lower()) == ("xpress", "maxtime"):
        return abs(number) or math.inf
    return math.inf if number is not None and number < 0 else amount(name, value)


def _gap_kind(name: object) -> str | None:
    if _ABSOLUTE_GAP.search(str(name)):
        return "absolute"
    return "relative" if _GAP.search(str(name)) else None


def _number(value: object) -> float | None:
    """Options arrive as text from the command line."""
    try:
        return float(str(value))
    except ValueError:
        return None
