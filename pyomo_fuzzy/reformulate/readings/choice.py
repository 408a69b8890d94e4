"""Which reading each row and goal gets: the most specific name in `readings=`, or the general one.

A name covers whatever lies within it. The row `plant[2].demand[north]` answers to that name, then
to `plant[2].demand`, `plant[2]` and `plant`.
"""

from __future__ import annotations

import difflib
import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from pyomo_fuzzy.compiler.compiled import CompiledModel, DeclaredConstraint, DeclaredGoal
from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.at_alpha import AT_ALPHA
from pyomo_fuzzy.reformulate.readings.base import FuzzyCost, Reading, SumOfEnds
from pyomo_fuzzy.reformulate.readings.end_weights import End, EndWeights, Ranking, total_weight

#: Text is one of `AT_ALPHA`.
AnyReading = str | Reading | Ranking

_JOINT = re.compile(r"[.\[]")


class HowToRead(NamedTuple):
    """The options that the crisp model depends on."""

    rows: AnyReading
    goals: AnyReading
    by_name: tuple[tuple[str, AnyReading], ...]
    alpha: float | None
    #: Whether `alpha` was given to the call, and so overrides the blocks' own.
    overrides: bool
    beta: float | None


def label(reading: AnyReading) -> str:
    """What a solution calls the reading."""
    if isinstance(reading, str | Reading):
        return str(reading)
    return getattr(reading, "__name__", repr(reading))


def listed(names: Sequence[str]) -> str:
    """The first few names, for a message."""
    return some_of(list(dict.fromkeys(names)))


def end_weights(reading: AnyReading, kind: str, alpha: Callable[[], float]) -> EndWeights:
    """How a cost of some `FuzzyCost.kind` is read. `alpha` is called only if it is needed."""
    if isinstance(reading, str):
        reading = AT_ALPHA[reading]
    if not isinstance(reading, Reading):
        return reading
    if kind != "objective" and not reading._reads_constraints:
        raise ModelError(
            f"{reading} reads objectives, not constraints; pass it as objective_reading=, and "
            "give the constraints a reading such as Credibility(0.9) or Robust(penalty)"
        )
    ends = reading.read(FuzzyCost(kind, alpha))
    if not isinstance(ends, SumOfEnds):
        raise ModelError(
            f"the reading {reading} returned {ends!r}; it must return a weighted sum of ends, "
            "such as cost.upper(0.2)"
        )
    weights = tuple(End(weight, *end) for end, weight in ends.weights.items())
    total = total_weight(weights)
    if total < 0 or (total == 0 and kind != "objective"):
        raise ModelError(
            f"the weights of the reading {reading} add up to {total:g}; they must add up to "
            "more than 0, or it would not read crisp data as they are"
        )
    # `e <= 0` means the same at any scale, but a soft constraint's tolerance does not.
    scale = 1.0 if kind == "objective" else total
    return tuple(end._replace(weight=end.weight / scale) for end in weights)


class _Member(NamedTuple):
    """Something in the model that a name can cover."""

    name: str
    #: The names that it answers to, the most specific first.
    names: list[str]
    #: "constraint", "objective", or "cut" for an AlphaCutObjective.
    kind: str
    is_fuzzy: bool


class Choice:
    """The readings of one model. A name that can take no reading is refused."""

    def __init__(self, model: CompiledModel, how: HowToRead) -> None:
        self._model, self._how = model, how
        self._named: dict[tuple[str, str], AnyReading] = {}
        self.notes: list[str] = []
        if how.by_name:
            self._assign(dict(how.by_name))

    def for_constraint(self, name: str) -> AnyReading:
        """The reading of a hard or soft constraint, or of a variable's bound."""
        return self._named.get((name, "constraint"), self._how.rows)

    def for_goal(self, name: str) -> AnyReading:
        """The reading of an objective or goal."""
        return self._named.get((name, "objective"), self._how.goals)

    def is_named(self, goal: str) -> bool:
        """Whether `readings=` covers the goal."""
        return (goal, "objective") in self._named

    def _assign(self, given: dict[str, AnyReading]) -> None:
        members = list(_members(self._model))
        within: dict[str, list[_Member]] = {}
        for member in members:
            for name in member.names:
                within.setdefault(name, []).append(member)
        spellings = {} if given.keys() <= within.keys() else {bare(one): one for one in within}
        readings: dict[str, AnyReading] = {}
        for key, reading in given.items():
            name = key if key in within else spellings.get(bare(key), key)
            if name not in within:
                raise ModelError(f"readings: {self._why_unknown(name, within)}")
            if name in readings:
                raise ModelError(f"readings: {name} appears twice")
            if not any(_can_read(reading, member.kind) for member in within[name]):
                raise ModelError(f"readings: {_why_unread(name, reading, within[name][0].kind)}")
            readings[name] = reading
        for member in members:
            for name in member.names:
                if name in readings and _can_read(readings[name], member.kind):
                    self._named[member.name, member.kind] = readings[name]
                    break
        if idle := [name for name in readings if not any(m.is_fuzzy for m in within[name])]:
            self.notes.append(f"readings: there is no fuzzy parameter to read in {listed(idle)}.")

    def _why_unknown(self, name: str, within: dict[str, list[_Member]]) -> str:
        model = self._model
        parameters = {
            -1 - k for k, one in enumerate(model.parameter_names) if name in enclosing_names(one)
        }
        if parameters:
            users = [row.name for row in model.fuzzy_rows if row.expr.columns() & parameters]
            users += [goal.name for goal in model.goals if _data_of(goal) & parameters]
            return (
                f"{name} is a fuzzy parameter, and a reading belongs to a constraint or an "
                f"objective; name those that use it: {listed(users)}"
            )
        if any(name in enclosing_names(one) for one in model.definition_names):
            return (
                f"{name} only defines a variable, so it is read with the objective; name that, "
                "or pass definitions=False"
            )
        if any(name in enclosing_names(one) for one in model.names):
            return f"{name} is a variable with no fuzzy bound; name a constraint or an objective"
        head = f"there is no active constraint, objective, goal or block named {name!r}"
        stem = next((one for one in enclosing_names(name) if one in within), None)
        if stem is not None:
            held = listed([member.name for member in within[stem]])
            return f"{head}; {stem} " + ("stands alone" if held == stem else f"holds {held}")
        stems = [one for one in within if not one.endswith("]")]
        if close := difflib.get_close_matches(name, stems, 1):
            return f"{head}; did you mean {close[0]!r}?"
        fuzzy = [one for one in stems if any(member.is_fuzzy for member in within[one])]
        return head + f"; those with fuzzy parameters are {listed(fuzzy)}" * bool(fuzzy)


def _members(model: CompiledModel) -> Iterator[_Member]:
    for name, *_ in (*model.fuzzy_rows, *model.fuzzy_parts.comparisons):
        yield _Member(name, enclosing_names(name), "constraint", True)
    for row in model.rows:
        was_fuzzy = row.origin.reading is not None
        yield _Member(row.name, enclosing_names(row.name), "constraint", was_fuzzy)
    for goal in model.goals:
        names = list(dict.fromkeys([*enclosing_names(goal.name), *enclosing_names(goal.family)]))
        is_ranked = goal.name in model.fuzzy_parts.values
        if isinstance(goal, DeclaredConstraint):
            has_data = min(_data_of(goal), default=0) < 0
            yield _Member(goal.name, names, "constraint", is_ranked or has_data)
        else:
            kind = "cut" if goal.kind == "cut" else "objective"
            yield _Member(goal.name, names, kind, is_ranked or is_fuzzy(goal.expr))


def _data_of(goal: DeclaredGoal | DeclaredConstraint) -> set[int]:
    if isinstance(goal, DeclaredGoal):
        return goal.expr.columns()
    return goal.body.columns().union(*(e.columns() for _, *data in goal.sides for e in data))


def enclosing_names(name: str) -> list[str]:
    """The name, then those of the components and blocks around it."""
    starts = [name[: joint.start()] for joint in _JOINT.finditer(name)]
    # A dot within an index, as in x[0.5], joins nothing.
    return [name, *(one for one in starts[::-1] if one.count("[") == one.count("]"))]


def bare(name: str) -> str:
    """So that `demand['north', 1]` is taken for Pyomo's `demand[north,1]`."""
    return re.sub(r"""['"\s]""", "", name)


def _can_read(reading: AnyReading, kind: str) -> bool:
    if kind == "cut" or not isinstance(reading, Reading):
        return kind != "cut"
    return reading._reads_constraints if kind == "constraint" else reading._reads_objectives


def _why_unread(name: str, reading: AnyReading, kind: str) -> str:
    if kind == "cut":
        return f"{name} is an AlphaCutObjective, which its own alpha and end read; set those"
    if kind == "constraint":
        return f"{name} holds constraints, and {label(reading)} reads only objectives"
    return f"{name} is an objective, and {label(reading)} reads only constraints; try MeanRisk"
