"""Disjunctions as Pyomo's own transformations read them.

A Disjunct's parent is the Disjunct in which its Disjunction lies, wherever it is itself declared.
Its rows apply while its indicator and those of all its ancestors are true. While its parent is
off, its indicator is free to take any value.
"""

from __future__ import annotations

import math

from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData, DisjunctionData

from pyomo_fuzzy.algebra.expression import Expr, combine
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.compiler.expressions import Translator
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.base import blamed_on

_OFF = Expr()


class Disjunctions:
    """Gathers the structure during the walk. `finish` then says when each Disjunct applies."""

    def __init__(self, root: BlockData, model: CompiledModel, translate: Translator) -> None:
        self._root, self._model, self._translate = root, model, translate
        self.disjuncts: list[DisjunctData] = []
        self._disjunctions: list[DisjunctionData] = []
        #: By a Disjunct's id, the Disjunction that lists it.
        self._listed_by: dict[int, DisjunctionData] = {}
        #: The ids of Disjuncts that only a deactivated Disjunct's Disjunction lists.
        self._dropped: set[int] = set()
        self._applies: dict[int, Expr] = {}

    def enclosing(self, member: ComponentData) -> DisjunctData | None:
        """The Disjunct that a component lies in."""
        while member is not None and member is not self._root:
            member = member.parent_block()
            if member is not self._root and getattr(member, "ctype", None) is Disjunct:
                return member
        return None

    def add_disjunct(self, disjunct: DisjunctData) -> None:
        self.disjuncts.append(disjunct)

    def add_disjunction(self, disjunction: DisjunctionData) -> None:
        self._disjunctions.append(disjunction)
        for disjunct in disjunction.disjuncts:
            first = self._listed_by.setdefault(id(disjunct), disjunction)
            if self.enclosing(first) is not self.enclosing(disjunction):
                raise ModelError(
                    f"{disjunct.name} is in {first.name} too, which lies in another Disjunct; "
                    "give each Disjunction its own"
                )
            if not disjunct.active and disjunct.transformation_block is None:
                if not disjunct.indicator_var.fixed or disjunct.indicator_var.value:
                    raise ModelError(
                        f"{disjunct.name} is deactivated; fix its indicator_var to False"
                    )
                self._drop_children(disjunct)

    def _drop_children(self, disjunct: DisjunctData) -> None:
        pending = [disjunct]
        while pending:
            # Not `active=True`, under which a deactivated block shows nothing.
            for inner in pending.pop().component_data_objects(Disjunction):
                if inner.active:
                    children = [d for d in inner.disjuncts if id(d) not in self._dropped]
                    self._dropped.update(map(id, children))
                    pending += children

    def finish(self) -> None:
        """Add the rows that tie the indicators together. All else must be translated by now."""
        listed = [d for disjunction in self._disjunctions for d in disjunction.disjuncts]
        disjuncts = [*self.disjuncts, *listed]
        used = {id(d) for d in disjuncts if self._translate.has_met(d.binary_indicator_var)}
        for disjunct in disjuncts:
            line: list[DisjunctData] = []
            ancestor: DisjunctData | None = disjunct
            while ancestor is not None and id(ancestor) not in self._applies:
                if len(line) > len(disjuncts):
                    raise ModelError(f"{disjunct.name}: it is nested within itself")
                line.append(ancestor)
                ancestor = self._parent(ancestor)
            for one in reversed(line):
                with blamed_on(one):
                    self._applies[id(one)] = self._condition(one, id(one) in used)
        for disjunction in self._disjunctions:
            chosen = combine((1.0, self._applies[id(d)]) for d in disjunction.disjuncts)
            parent = self.enclosing(disjunction)
            surplus = chosen - (1.0 if parent is None else self.applies(parent))
            upper = 0.0 if disjunction.xor else math.inf
            self._model.rows.append(Row(disjunction.name, surplus, 0.0, upper, native=True))

    def applies(self, disjunct: DisjunctData) -> Expr:
        """1 while the Disjunct's rows apply, and 0 otherwise."""
        if id(disjunct) not in self._applies:
            # A Reference can lead into a Disjunct that the walk never entered.
            return self._translate(disjunct.binary_indicator_var)
        return self._applies[id(disjunct)]

    def _parent(self, disjunct: DisjunctData) -> DisjunctData | None:
        return self.enclosing(self._listed_by.get(id(disjunct), disjunct))

    def _condition(self, disjunct: DisjunctData, is_used: bool) -> Expr:
        binary, name, rows = disjunct.binary_indicator_var, disjunct.name, self._model.rows
        if id(disjunct) in self._dropped and id(disjunct) not in self._listed_by:
            return _OFF
        if not binary.fixed and not binary.is_integer():
            raise ModelError(
                "its indicator is relaxed, which has no meaning until the Disjunction has a "
                "linear form; apply gdp.bigm or gdp.hull before relaxing it"
            )
        chosen = self._translate(binary)
        self._model.indicators += chosen.columns()
        parent = self._parent(disjunct)
        outer = Expr.of(1) if parent is None else self.applies(parent)
        if not is_used and not binary.fixed and not binary.lb and outer != Expr.of(1):
            # Nothing else can tell, so it may as well be false while its parent is off.
            rows.append(Row(name, chosen - outer, upper=0.0, native=True))
            return chosen
        if chosen.is_constant or outer.is_constant:
            return chosen * outer
        column = self._translate.column(f"{name} applies")
        self._model.indicators.append(column)
        both = Expr.column(column)
        for excess in (both - chosen, both - outer, chosen + outer - both - 1.0):
            rows.append(Row(name, excess, upper=0.0))
        return both
