"""The options that `solve`, `sweep`, the transformations and `FuzzyDecision` share."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from inspect import Parameter, signature
from types import GeneratorType
from typing import Any, TypeVar

import numpy as np
from pyomo.common.config import Bool, ConfigDict, ConfigValue
from pyomo.core import Component
from pyomo.core.base.indexed_component import IndexedComponent

from pyomo_fuzzy.algorithms.phases.weights import NotedWeights
from pyomo_fuzzy.algorithms.ranges.held import HeldRanges, held_ranges
from pyomo_fuzzy.algorithms.spelling import build, entries, head_of, items, two_lists
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.methods import METHODS
from pyomo_fuzzy.methods.base import Method
from pyomo_fuzzy.methods.reference import Reference
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.model.adapt import Adapt, names_of
from pyomo_fuzzy.model.arguments import finite, is_sequence, non_negative
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.numbers.checks import check_level
from pyomo_fuzzy.numbers.rankings import Adamo, Average, Yager1, Yager3
from pyomo_fuzzy.reformulate.definitions import definition_names
from pyomo_fuzzy.reformulate.readings import READINGS, Reading
from pyomo_fuzzy.reformulate.readings.at_alpha import AT_ALPHA
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, HowToRead


def _letters(name: str) -> str:
    return re.sub("[-_]", "", name.lower())


_READINGS: dict[str, Callable[..., AnyReading]] = {
    **READINGS, "yager1": Yager1, "yager3": Yager3, "adamo": Adamo, "average": Average,
}  # fmt: skip
#: So that "mean-risk", "mean_risk" and "MeanRisk" are one name.
_READINGS_BY_LETTERS = {_letters(name): kind for name, kind in _READINGS.items()}
_METHODS = {**METHODS, Reference.name: Reference, Stackelberg.name: Stackelberg}
_WEIGHT_MODES = ("inverse-tolerance", "normalised")


def _one_of(what: str, given: Any, valid: Any) -> Any:
    if not isinstance(given, str) or given not in valid:
        raise ModelError(f"unknown {what} {given!r}; the valid ones are {', '.join(valid)}")
    return given


def _method(given: Any) -> Method:
    if isinstance(given, type) and issubclass(given, Method):
        given = given()
    if isinstance(given, Method):
        return given
    name = _one_of("method", head_of(given) if isinstance(given, str) else given, _METHODS)
    return build(given, _METHODS[name])


def _reading(given: Any) -> AnyReading:
    if isinstance(given, type) and issubclass(given, Reading):
        return build(given.name, given)
    if isinstance(given, type):
        given = given.__name__.lower()
    if isinstance(given, Reading) or (callable(given) and not isinstance(given, Component)):
        return given
    if isinstance(given, str) and (kind := _READINGS_BY_LETTERS.get(_letters(head_of(given)))):
        return build(given, kind)
    if isinstance(given, Mapping):
        raise ModelError("a dict of readings by name goes in readings=, with an s")
    if is_sequence(given):
        raise ModelError("a reading must be one reading; sweep() takes a list")
    return _one_of("reading", given, (*AT_ALPHA, *_READINGS))


def _objective_reading(given: Any) -> AnyReading:
    reading = _reading(given)
    if isinstance(reading, Reading) and not reading._reads_objectives:
        raise ModelError(
            f"{reading} reads constraints, not objectives; pass it as reading=, and "
            "MeanRisk(weight) as objective_reading="
        )
    return reading


def _readings(given: Any) -> dict[str, AnyReading]:
    if isinstance(given, str):
        given = entries(given)
    if not hasattr(given, "items") or isinstance(given, Component):
        raise ModelError(
            f"readings must be a dict by name, as in {{'demand': Credibility(0.9)}}, not {given!r}"
        )
    readings = {}
    for key, reading in given.items():
        name = getattr(key, "name", key)
        if not isinstance(name, str):
            raise ModelError(f"readings: {key!r} is no name; write it in full, as in 'demand[1]'")
        if name in readings:
            raise ModelError(f"readings: {name} appears twice")
        with blamed_on(f"readings: {name}"):
            readings[name] = _reading(reading)
    return readings


def _weights(given: Any) -> Any:
    if isinstance(given, str) or not hasattr(given, "items"):
        mode = "normalised" if isinstance(given, str) and given == "normalized" else given
        if isinstance(mode, str) and mode in _WEIGHT_MODES:
            return mode
        raise ModelError(
            f"unknown weights {given!r}; give a dict by goal name, {' or '.join(_WEIGHT_MODES)}"
        )
    if isinstance(given, IndexedComponent) and not given.is_indexed():
        raise ModelError("weights must be given by goal name, but this Param has no index")
    weights = {}
    for key, weight in given.items():
        name = getattr(key, "name", key)
        if name in weights:
            raise ModelError(f"weights: {name} appears twice")
        weights[name] = non_negative(weight, f"the weight of {name}")
    if isinstance(notes := getattr(given, "notes", None), tuple):
        weights = NotedWeights(weights)
        weights.notes = notes
    return weights


def _level(what: str) -> Callable[[Any], float]:
    def check(given: Any) -> float:
        if is_sequence(given):
            raise ModelError(f"{what} must be one level in [0, 1]; sweep() takes a list")
        return check_level(finite(given, what), what)

    return check


def _seconds(given: Any) -> float:
    if isinstance(given, float) and given == math.inf:
        return given
    seconds = finite(given, "time_limit")
    if seconds <= 0:
        raise ModelError(f"time_limit must be a positive number of seconds, not {seconds:g}")
    return seconds


def _flag(what: str) -> Callable[[Any], bool]:
    def check(given: Any) -> bool:
        try:
            return Bool(given() if hasattr(given, "is_parameter_type") else given)
        except (ValueError, TypeError):
            raise ModelError(f"{what} must be True or False, not {given!r}") from None

    return check


def _solver_options(given: Any) -> dict[str, Any]:
    if not isinstance(given, Mapping):
        raise ModelError(f"solver_options must be a dict of names and values, not {given!r}")
    return dict(given)


def _limits(given: Any) -> str:
    return _one_of("limits", given, ("payoff", "worst"))


def _recourse(given: Any) -> bool | tuple[str | Adapt, ...]:
    if isinstance(given, bool | np.bool_):
        return bool(given)
    if isinstance(given, str) and given.strip().lower() in ("true", "false"):
        return given.strip().lower() == "true"
    return tuple(dict.fromkeys(_waiting(given, "recourse")))


def _first_stage(given: Any) -> tuple[str, ...]:
    found = dict.fromkeys(_waiting(given, "first_stage"))
    if any(isinstance(entry, Adapt) for entry in found):
        raise ModelError("first_stage takes variables; an Adapt goes in recourse=")
    return tuple(map(str, found))


def _waiting(given: Any, option: str) -> Iterator[str | Adapt]:
    if isinstance(given, Adapt):
        yield given
    elif isinstance(given, str):
        for item in items(given):
            is_rule = head_of(item).lower() == "adapt" and item.endswith(")")
            yield Adapt(*two_lists(item, "to")) if is_rule else item
    elif isinstance(given, list | tuple | set | GeneratorType):
        for one in given:
            yield from _waiting(one, option)
    else:
        yield from names_of(given, option)


CONFIG = ConfigDict("pyomo-fuzzy")
for _name, _default, _domain, _description in (
    ("method", None, _method, "How goals are aggregated: a name or a Method; max-min if unset"),
    ("weights", None, _weights, "A dict by goal name, 'inverse-tolerance' or 'normalised'"),
    ("limits", "payoff", _limits, "Where missing limits come from: 'payoff' or 'worst'"),
    ("ranges", None, held_ranges, "A Solution whose targets and limits stand in for missing ones"),
    ("alpha", None, _level("alpha"), "The level at which fuzzy parameters are read"),
    ("reading", "possible", _reading, "How fuzzy data are read: a name, a Reading or a ranking"),
    ("objective_reading", None, _objective_reading, "That of objectives and goals, if different"),
    ("readings", None, _readings, "Readings by the Pyomo name of a constraint or objective"),
    ("definitions", True, definition_names, "Further equalities that define a variable, or False"),
    ("recourse", None, _recourse, "Variables that wait for the data, or True for all continuous"),
    ("first_stage", None, _first_stage, "The only continuous variables that do not wait"),
    ("beta", None, _level("beta"), "Hold every FuzzyConstraint at this membership or better"),
    ("pareto", True, _flag("pareto"), "Run the second phase"),
    ("solver", None, None, "A Pyomo solver for linear problems; GLPK if unset"),
    ("nlp_solver", None, None, "A Pyomo solver for nonlinear problems; Ipopt if unset"),
    ("time_limit", math.inf, _seconds, "Seconds for the whole call"),
    ("tee", False, _flag("tee"), "Show the solvers' output"),
    ("solver_options", None, _solver_options, "Options for the solvers"),
):
    CONFIG.declare(_name, ConfigValue(_default, _domain, _description))


_Function = TypeVar("_Function", bound=Callable[..., Any])


def shows_options(names: Iterable[str] = CONFIG) -> Callable[[_Function], _Function]:
    """Put the names behind `**options` into a function's signature, for `help` and editors."""

    def decorate(function: _Function) -> _Function:
        old = signature(function)
        *own, rest = old.parameters.values()
        hidden = [name for name in names if name not in old.parameters]
        shown = [Parameter(name, Parameter.KEYWORD_ONLY, default=None) for name in hidden]
        vars(function)["__signature__"] = old.replace(parameters=[*own, *shown, rest])
        return function

    return decorate


class Options:
    """Checked options, as attributes. Those of the call override those stored on the model."""

    method: Method | None
    weights: dict[str, float] | str | None
    limits: str
    ranges: HeldRanges | None
    alpha: float | None
    reading: AnyReading
    objective_reading: AnyReading | None
    readings: dict[str, AnyReading] | None
    definitions: bool | tuple[str, ...]
    recourse: bool | tuple[str | Adapt, ...] | None
    first_stage: tuple[str, ...] | None
    beta: float | None
    pareto: bool
    solver: Any
    nlp_solver: Any
    time_limit: float
    tee: bool
    solver_options: dict[str, Any] | None

    def __init__(self, stored: Mapping[str, Any], given: Mapping[str, Any]) -> None:
        config = CONFIG()
        for name, value in (*stored.items(), *given.items()):
            _one_of("option", name, list(CONFIG))
            if value is not None:
                try:
                    config[name] = value
                except ValueError as error:
                    # Pyomo wraps whatever a domain raises.
                    cause = error.__context__
                    raise cause if isinstance(cause, ModelError) else ModelError(error) from None
        self.__dict__.update({name: config[name] for name in config})
        self.alpha_overrides = given.get("alpha") is not None

    @property
    def has_stages(self) -> bool:
        """Whether some variables are to wait for the data."""
        return bool(self.recourse) or (self.first_stage is not None and self.recourse is not False)

    def replaced(self, **changes: Any) -> Options:
        """A copy with other values, which are not checked."""
        changed = copy(self)
        vars(changed).update(changes)
        return changed

    def how_to_read(self) -> HowToRead:
        """All that the crisp model depends on. Equal ones give the same crisp model."""
        objectives = self.objective_reading or self.reading
        by_name = tuple((self.readings or {}).items())
        return HowToRead(
            self.reading, objectives, by_name, self.alpha, self.alpha_overrides, self.beta
        )
