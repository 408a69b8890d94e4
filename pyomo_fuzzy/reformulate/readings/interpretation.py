"""One model under one set of options: the view of each row and goal, and the level they use."""

from __future__ import annotations

from collections.abc import Callable

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.reformulate.readings.affine import is_fuzzy
from pyomo_fuzzy.reformulate.readings.base import Reading
from pyomo_fuzzy.reformulate.readings.choice import AnyReading, Choice, HowToRead, view_of
from pyomo_fuzzy.reformulate.readings.monotone import Floor
from pyomo_fuzzy.reformulate.readings.point import ObjectiveViews
from pyomo_fuzzy.reformulate.readings.reader import Reader
from pyomo_fuzzy.reformulate.readings.tolerances import QUADRATURE_LEVELS
from pyomo_fuzzy.reformulate.readings.views import EXPECTED, Level, View, end_view


class Interpretation:
    """Views are found on demand, so that a level is needed only where fuzzy data call for one."""

    def __init__(self, model: CompiledModel, reader: Reader, how: HowToRead, floor: Floor) -> None:
        self.how, self.reader, self.choice = how, reader, Choice(model, how)
        self._model, self._floor = model, floor
        self._views: dict[tuple[int, str], View] = {}
        self._goal_views: dict[str, View] = {}
        self._levels_used: set[float] = set()
        self._has_own_level = False
        self._notes = dict.fromkeys(self.choice.notes)

    def row_view(self, name: str, equality: bool) -> View:
        """The view of a hard or soft constraint."""
        kind = "equality" if equality else "inequality"
        return self._view(self.choice.for_constraint(name), kind)

    def goal_view(self, name: str) -> View:
        """The view of an objective or goal."""
        view = self._goal_views[name] = self._view(self.choice.for_goal(name), "objective")
        return view

    def end_view(self, name: str, level: Level | None, end: str) -> View:
        """The view of a goal that names an end, and a level unless it takes the solve's."""
        if isinstance(level, float):
            self._levels_used.add(level)
        view = end_view(self._alpha() if level is None else level, end)
        self._goal_views.setdefault(name, view)
        return view

    def read(self, name: str, expr: Expr, view: Callable[[], View], way: int = 1) -> Expr:
        """`way * expr`, read as something that should be small."""
        if not is_fuzzy(expr):
            return expr * way
        chosen = view()
        if self.reader.is_integrated(expr, chosen, way):
            how = f"integrated numerically, over {QUADRATURE_LEVELS} levels"
            self._notes[f"{name}: its expected interval is {how}."] = None
        return self.reader.read(expr, chosen, self._floor, way)

    @property
    def alpha(self) -> float | None:
        """The level that was used, if any one was."""
        used = self._levels_used
        return next(iter(used)) if len(used) == 1 else self.how.alpha

    @property
    def notes(self) -> list[str]:
        """What the user should know of all that has been read."""
        notes = list(self._notes)
        if self.how.overrides and self._has_own_level and not self._levels_used:
            notes.append(f"alpha={self.how.alpha:g} plays no part: no reading in use takes it.")
        return notes

    def objective_views(self) -> ObjectiveViews:
        """The goals' views. Other expressions take the goals' one view, or else the general one."""
        views = list(self._goal_views.values())
        general: View | str
        if views and all(view == views[0] for view in views):
            general = views[0]
        else:
            try:
                general = view_of(self.how.goals, "objective", self._given_alpha)
            except ModelError as error:
                general = views[0] if views else str(error)
        return ObjectiveViews(general, self._goal_views)

    def _view(self, reading: AnyReading, kind: str) -> View:
        # By identity, since a user's reading need not be hashable.
        if (id(reading), kind) not in self._views:
            self._views[id(reading), kind] = view_of(reading, kind, self._alpha)
            self._has_own_level |= isinstance(reading, Reading)
        return self._views[id(reading), kind]

    def _alpha(self) -> float:
        alpha = self._given_alpha()
        self._levels_used.add(alpha)
        return alpha

    def _given_alpha(self) -> float:
        if self.how.alpha is not None:
            return self.how.alpha
        own = {a for goal in self._model.goals for a in getattr(goal, "levels", ())}
        own.discard(EXPECTED)
        if len(own) != 1:
            blocks = f"the blocks name several, {sorted(own)}" if own else "none is given"
            raise ModelError(
                f"its fuzzy parameters are read at a level, but {blocks}; pass alpha= in [0, 1] "
                "to the solve, or a reading with a level of its own, such as Credibility(0.9)"
            )
        return own.pop()
