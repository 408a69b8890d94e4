"""Walks a Pyomo model once and compiles it. What cannot be compiled is refused, never dropped."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from pyomo import core
from pyomo.common.gc_manager import PauseGC
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ComponentData
from pyomo.core.base.component_namer import index_repr
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.sos import SOSConstraintData
from pyomo.gdp import Disjunct, Disjunction
from pyomo.gdp.disjunct import DisjunctData

from pyomo_fuzzy.compiler.columns import (
    declared_order,
    describe_columns,
    load_value,
    require_integer_values,
)
from pyomo_fuzzy.compiler.compiled import (
    CompiledModel,
    DeclaredGoal,
    FuzzyRow,
    OrderedSet,
    Relation,
    Row,
)
from pyomo_fuzzy.compiler.conditional import Conditional
from pyomo_fuzzy.compiler.declarations import add_declaration, soft_constraints
from pyomo_fuzzy.compiler.disjunctions import Disjunctions
from pyomo_fuzzy.compiler.fuzzy_parts import Comparison
from pyomo_fuzzy.compiler.fuzzy_variables import PointTranslator
from pyomo_fuzzy.compiler.inputs import Inputs, occupied
from pyomo_fuzzy.compiler.logic import Logic
from pyomo_fuzzy.compiler.named import NamedParts
from pyomo_fuzzy.compiler.points import HoldsFuzzyVar
from pyomo_fuzzy.compiler.refusals import (
    is_passive,
    is_rescaled,
    require_aggregated,
    require_model,
    require_scaled,
    unsupported,
)
from pyomo_fuzzy.compiler.rows import constraint_rows, subjects
from pyomo_fuzzy.compiler.unused import ignored_notes, unused_notes
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import direction
from pyomo_fuzzy.model.base import blamed_on
from pyomo_fuzzy.model.decision import FuzzyDecisionData
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.fuzzy_var import PointsBlock
from pyomo_fuzzy.model.param.component import FuzzyParam
from pyomo_fuzzy.model.relational import FuzzyRelationalConstraintData
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.model.soft_constraint import FuzzyConstraintData, IndexedFuzzyConstraint
from pyomo_fuzzy.solvers.deadline import check_deadline

#: A member of a component, and the Disjunct that it lies in.
_Placed = tuple[Any, DisjunctData | None]


class Collection:
    """A compiled model, and the Pyomo components that it came from."""

    def __init__(self, root: BlockData, stand_ins: Mapping[int, Any] | None = None) -> None:
        """`stand_ins` are as for `Translator`."""
        require_model(root)
        self.model = CompiledModel()
        self.stored_options: dict[str, Any] = {}
        self.declarations: list[Declaration | IndexedFuzzyConstraint] = []
        self.relations: list[FuzzyRelationalConstraintData] = []
        self.objectives: list[ObjectiveData] = []
        self.fuzzy_constraints: list[ConstraintData] = []
        self.crisp_constraints: list[ConstraintData] = []
        #: The columns of the variables that have a fuzzy bound.
        self.fuzzy_bounds: list[int] = []
        self._root = root
        self._translate = PointTranslator(self.model, stand_ins)
        self._logic = Logic(self.model, self._translate)
        self._disjunctions = Disjunctions(root, self.model, self._translate)
        self._fuzzy_params: list[FuzzyParam] = []
        self._conditional = Conditional()
        self._stems: dict[int, str] = {}
        self._compiled_soft: set[int] = set()
        self._decision: str | None = None
        self._expanded_score: str | None = None
        # Compiling makes many small objects and no garbage, so collections would be wasted.
        with PauseGC():
            self._walk()
            self._finish()

    @property
    def variables(self) -> list[Any]:
        """The variable or `BooleanVar` behind each column; a column that has none holds a label."""
        return self._translate.variables

    @property
    def parameters(self) -> list[Any]:
        """The member, or the label, behind each fuzzy number."""
        return self._translate.parameters

    def holds(self, member: ComponentData) -> bool:
        """Whether the model has a variable, a fuzzy parameter or one with a stand-in."""
        return self._translate.has_met(member)

    def load(self, x: np.ndarray) -> None:
        """Give the variables the values of their columns."""
        for var, value in zip(self.variables, x[: len(self.variables)].tolist(), strict=True):
            if not isinstance(var, str):
                load_value(var, value)
        for boolean, binary in self._logic.associated:
            load_value(boolean, binary.value)

    def _walk(self) -> None:
        seen: set[int] = set()
        stack = [self._block(self._root, None)]
        while stack:
            for member, disjunct in stack[-1]:
                # A Reference, or a Disjunction, shows the same member twice.
                if getattr(member, "active", True) and id(member) not in seen:
                    seen.add(id(member))
                    check_deadline("compiling the model")
                    if inner := self._member(member, disjunct):
                        stack.append(inner)
                        break
            else:
                stack.pop()

    def _block(self, block: BlockData, disjunct: DisjunctData | None) -> Iterator[_Placed]:
        """Compile what the block itself declares, then give the members of its components."""
        self.model.notes += vars(block).get("_fuzzy_notes", ())
        if isinstance(block, PointsBlock):
            self._translate.declare(block)
            self.fuzzy_constraints += block.component_data_objects(core.Constraint, active=True)
            return
        if isinstance(block, FuzzyRelationalConstraintData):
            with blamed_on(block):
                if not block._is_rewritten():
                    self._relation(block, disjunct)
                    return
        elif isinstance(block, Declaration):
            if not isinstance(block, FuzzyConstraintData):
                with blamed_on(block):
                    self._declaration(block, disjunct)
            elif id(block.parent_component()) not in self._compiled_soft:
                self._soft(block, [(block.index(), block)], disjunct)
            if block._is_bare:
                return
        guard = block._guard[0] if isinstance(block, Declaration) and block._guard else None
        for component in block.component_objects(active=True, descend_into=False):
            if isinstance(component, FuzzyParam):
                self._fuzzy_params.append(component)
            if is_passive(component) or component is guard:
                continue
            self.model.notes += ignored_notes(component)
            if isinstance(component, IndexedFuzzyConstraint):
                self._soft(component, component._active_rows(), disjunct)
                members = occupied(component)
            else:
                members = component.values() if hasattr(component, "values") else [component]
            if component.is_reference():
                yield from ((member, self._disjunctions.enclosing(member)) for member in members)
            else:
                yield from ((member, disjunct) for member in members)

    def _member(
        self, member: ComponentData, disjunct: DisjunctData | None
    ) -> Iterator[_Placed] | None:
        """Compile one member, or give those that it holds."""
        ctype = member.ctype
        if ctype is core.Block:
            return self._block(member, disjunct)
        if ctype is Disjunct:
            self._disjunctions.add_disjunct(member)
            return self._block(member, member)
        name = self._name_of(member)
        try:
            if ctype is core.Constraint:
                self._constraint(name, member, disjunct)
            elif ctype is core.LogicalConstraint:
                self._add_rows(self._logic.rows(name, member.expr), disjunct)
            elif ctype is Disjunction:
                self._disjunctions.add_disjunction(member)
                # Each counts even if the block that holds it is deactivated.
                return ((one, None) for one in member.disjuncts)
            elif ctype not in (core.Objective, core.SOSConstraint):
                raise unsupported(member.parent_component())
            elif disjunct is not None:
                raise ModelError("it lies inside a Disjunct; move it out")
            elif ctype is core.Objective:
                self._objective(name, member)
            else:
                self._ordered_set(name, member)
        except ModelError:
            with blamed_on(name):
                raise
        return None

    def _name_of(self, member: ComponentData) -> str:
        """As Pyomo spells it, which would take as long as compiling a short row."""
        component = member.parent_component()
        if component is None:
            return member.name
        if id(component) not in self._stems:
            self._stems[id(component)] = component.name
        stem = self._stems[id(component)]
        return stem if component is member else stem + index_repr(member.index())

    def _constraint(self, name: str, member: ConstraintData, disjunct: DisjunctData | None) -> None:
        try:
            self._add_rows(constraint_rows(self._translate, name, member), disjunct, member)
        except HoldsFuzzyVar:
            self.fuzzy_constraints.append(member)
            self._add_rows(list(self._translate.comparisons(name, member)), disjunct, member)
            return
        if disjunct is None and member.equality:
            self.model.subjects[name] = subjects(self._translate, member)

    def _add_rows(
        self,
        rows: list[Row] | list[FuzzyRow] | list[Comparison],
        disjunct: DisjunctData | None,
        constraint: ConstraintData | None = None,
    ) -> None:
        if rows and constraint is not None and not isinstance(rows[0], Comparison):
            is_fuzzy = isinstance(rows[0], FuzzyRow) or not rows[0].native
            (self.fuzzy_constraints if is_fuzzy else self.crisp_constraints).append(constraint)
        for row in rows:
            if disjunct is None:
                self.model.add_row(row)
            else:
                self._conditional.rows.append((row, disjunct, constraint))

    def _ordered_set(self, name: str, sos: SOSConstraintData) -> None:
        members = sorted(sos.get_items(), key=lambda item: core.value(item[1]))
        columns = [self._translate.column(var) for var, _ in members]
        self.model.ordered_sets.append(OrderedSet(name, sos.level, columns))

    def _objective(self, name: str, objective: ObjectiveData) -> None:
        self.objectives.append(objective)
        if getattr(objective.parent_block(), "_is_fuzzy_expansion", False):
            self._expanded_score = name
        segments = (Segment(direction(objective.sense)),)
        family = objective.parent_component().name
        expr = self._translate.goal(name, objective.expr)
        self.model.goals.append(DeclaredGoal(name, family, "objective", expr, segments))

    def _relation(
        self, block: FuzzyRelationalConstraintData, disjunct: DisjunctData | None
    ) -> None:
        formulation = block._current_formulation()
        name = block.name
        binaries: list[Any] = block._binaries()
        if block._is_stale():
            binaries = [f"{name} binary {k}" for k in range(formulation.binaries)]
        x, y = [
            np.array([self._translate.column(var) for var in group], dtype=int)
            for group in (block._variables, binaries)
        ]
        if disjunct is not None:
            self._conditional.relations[len(self.model.relations)] = disjunct
        self.relations.append(block)
        self.model.relations.append(Relation(name, block.system, formulation, x, y, None))

    def _soft(self, owner: Any, rows: Iterable[Any], disjunct: DisjunctData | None) -> None:
        """Compile a whole family's rows, or one: a scalar's, or one that a Reference shows."""
        goals, first = self.model.goals, len(self.model.goals)
        new = (pair for pair in rows if id(pair[1]) not in self._compiled_soft)
        goals += soft_constraints(self._translate, new)
        self._compiled_soft.add(id(owner))
        if isinstance(owner, Declaration) or any(owner._active_rows()):
            self.declarations.append(owner)
        if disjunct is not None:
            self._conditional.goals.update(dict.fromkeys(range(first, len(goals)), disjunct))

    def _declaration(self, block: Declaration, disjunct: DisjunctData | None) -> None:
        if disjunct is not None:
            raise ModelError(
                "it lies inside a Disjunct. Move it out; a FuzzyGoal can follow the "
                "Disjunct through when=disjunct.binary_indicator_var"
            )
        self.declarations.append(block)
        if not isinstance(block, FuzzyDecisionData):
            names = self._name_of(block), self._name_of(_component_of(block))
            add_declaration(self.model, self._translate, block, names)
        elif self._decision is not None:
            raise ModelError(f"{self._decision} is active too; keep one FuzzyDecision active")
        else:
            self._decision, self.stored_options = block.name, block._resolve()

    def _finish(self) -> None:
        model = self.model
        self._check_goals()
        require_aggregated(self._root, self._translate)
        require_scaled(self._root, self._disjunctions.disjuncts)
        model.is_rescaled = is_rescaled(self._root)
        self._disjunctions.finish()
        self._translate.finish()
        self.fuzzy_bounds = describe_columns(model, self._translate)
        require_integer_values(model)
        if model.integer.any():
            model.declared_order = declared_order(self._root, self.variables)
        self._conditional.add_to(model, self._disjunctions.applies)
        model.named = NamedParts(self._translate.shared.values())
        model.inputs = Inputs(self._root, self.variables)
        if self._expanded_score is None:
            model.notes += unused_notes(self._fuzzy_params, self._translate)
        for relation in model.relations:
            # So that a search cut short by a time limit still has a point to return.
            if np.isnan(model.start[relation.binaries]).any():
                x, model.start[relation.binaries] = relation.formulation.fullest_point()
                known = model.start[relation.columns]
                model.start[relation.columns] = np.where(np.isnan(known), x, known)

    def _check_goals(self) -> None:
        names = [goal.name for goal in self.model.goals]
        for name, count in Counter(names).items():
            if count > 1:
                raise ModelError(f"{name}: two goals have this name; rename the level")
        if self._expanded_score is not None:
            for late in (name for name in names if name != self._expanded_score):
                raise ModelError(
                    f"{late}: the model's other goals are already expanded into "
                    f"{self._expanded_score}. Add it before fuzzy.expand, or deactivate that score"
                )


def _component_of(member: ComponentData) -> Any:
    """The member itself if it has no component, as the clone of a member has not."""
    component = member.parent_component()
    return member if component is None else component
