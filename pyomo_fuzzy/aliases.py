"""The private names in pickles of formats 1 and 2, and what each stands for today.

Format 2 wrote them as `pyomo_fuzzy._Name`. The keys are that format, and must never change.
"""

from pyomo_fuzzy.algebra.expression import Expr, Node, _expr_after
from pyomo_fuzzy.algebra.external import External
from pyomo_fuzzy.algorithms.optimise.outcome import NoPoint
from pyomo_fuzzy.algorithms.stability.conditions import Conditions
from pyomo_fuzzy.algorithms.stability.optimum import Optimum
from pyomo_fuzzy.compiler.compiled import Names
from pyomo_fuzzy.compiler.inputs import Inputs
from pyomo_fuzzy.compiler.named import NamedParts
from pyomo_fuzzy.model.alpha_cut import (
    AlphaCutObjectiveData,
    IndexedAlphaCutObjective,
    ScalarAlphaCutObjective,
)
from pyomo_fuzzy.model.base import _declare_member
from pyomo_fuzzy.model.bilevel import BilevelFGPData, IndexedBilevelFGP, ScalarBilevelFGP
from pyomo_fuzzy.model.decision import FuzzyDecisionData, IndexedFuzzyDecision, ScalarFuzzyDecision
from pyomo_fuzzy.model.edits.notes import EditNotes
from pyomo_fuzzy.model.edits.spread import Spread, SpreadDefault
from pyomo_fuzzy.model.goal import FuzzyGoalData, IndexedFuzzyGoal, ScalarFuzzyGoal
from pyomo_fuzzy.model.guard import _Tripwire, refuse_unexpanded
from pyomo_fuzzy.model.param.component import IndexedFuzzyParam, ScalarFuzzyParam, _has_default
from pyomo_fuzzy.model.param.member import FuzzyParamData
from pyomo_fuzzy.model.relational import (
    FuzzyRelationalConstraintData,
    IndexedFuzzyRelationalConstraint,
    ScalarFuzzyRelationalConstraint,
    _Reading,
    _refuse_stale,
)
from pyomo_fuzzy.model.relational_data import RelationalData
from pyomo_fuzzy.model.segments import Segment
from pyomo_fuzzy.model.soft_constraint import (
    FuzzyConstraintData,
    IndexedFuzzyConstraint,
    ScalarFuzzyConstraint,
)
from pyomo_fuzzy.numbers.cuts import GivenCuts, _from_steps
from pyomo_fuzzy.numbers.number import _General
from pyomo_fuzzy.plugins.factories import Expand, Taylor
from pyomo_fuzzy.plugins.solver import FuzzySolver
from pyomo_fuzzy.plugins.solver_results import FuzzySolutions
from pyomo_fuzzy.reformulate.definitions.expansions import Expansions
from pyomo_fuzzy.reformulate.goals import Goal, Side
from pyomo_fuzzy.reformulate.readings.end_weights import End
from pyomo_fuzzy.reformulate.readings.extension import ExtendedCuts
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.relations.composition import (
    _ClosedForm,
    _Dual,
    _Implication,
    _invert_lukasiewicz,
    _invert_minimum,
    _invert_product,
    _lukasiewicz,
)
from pyomo_fuzzy.relations.covering import Covering, OpenSide
from pyomo_fuzzy.relations.formulation import Formulation
from pyomo_fuzzy.relations.nearest import Nearest
from pyomo_fuzzy.relations.tables import Axes, Table
from pyomo_fuzzy.relations.terms import Terms, TermTable
from pyomo_fuzzy.relations.tnorms import OnArrays, TNorm
from pyomo_fuzzy.results.compromise import Trade
from pyomo_fuzzy.results.goals import GoalResults
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.solvers.choice import NeedsMinlpSolver
from pyomo_fuzzy.solvers.problem import NonlinearRow, Problem, Status

ALIASES: dict[str, object] = {
    "_AlphaCutObjectiveData": AlphaCutObjectiveData,
    "_Axes": Axes,
    "_BilevelFGPData": BilevelFGPData,
    "_ClosedForm": _ClosedForm,
    "_Conditions": Conditions,
    "_Covering": Covering,
    "_Dual": _Dual,
    "_EditNotes": EditNotes,
    "_End": End,
    "_Expansions": Expansions,
    "_Expr": Expr,
    "_ExtendedCuts": ExtendedCuts,
    "_External": External,
    "_Formulation": Formulation,
    "_FuzzyConstraintData": FuzzyConstraintData,
    "_FuzzyDecisionData": FuzzyDecisionData,
    "_FuzzyGoalData": FuzzyGoalData,
    "_FuzzyParamData": FuzzyParamData,
    "_FuzzyRelationalConstraintData": FuzzyRelationalConstraintData,
    "_FuzzySolutions": FuzzySolutions,
    "_FuzzySolver": FuzzySolver,
    "_General": _General,
    "_GivenCuts": GivenCuts,
    "_Goal": Goal,
    "_GoalResults": GoalResults,
    "_Implication": _Implication,
    "_IndexedAlphaCutObjective": IndexedAlphaCutObjective,
    "_IndexedBilevelFGP": IndexedBilevelFGP,
    "_IndexedFuzzyConstraint": IndexedFuzzyConstraint,
    "_IndexedFuzzyDecision": IndexedFuzzyDecision,
    "_IndexedFuzzyGoal": IndexedFuzzyGoal,
    "_IndexedFuzzyParam": IndexedFuzzyParam,
    "_IndexedFuzzyRelationalConstraint": IndexedFuzzyRelationalConstraint,
    "_Inputs": Inputs,
    "_ModelRecord": ModelRecord,
    "_NamedParts": NamedParts,
    "_Names": Names,
    "_Nearest": Nearest,
    "_NeedsMinlpSolver": NeedsMinlpSolver,
    "_Node": Node,
    "_NonlinearRow": NonlinearRow,
    "_ObjectiveViews": ObjectiveReadings,
    "_OnArrays": OnArrays,
    "_OpenSide": OpenSide,
    "_Optimum": Optimum,
    "_Problem": Problem,
    "_Reading": _Reading,
    "_RelationalData": RelationalData,
    "_ScalarAlphaCutObjective": ScalarAlphaCutObjective,
    "_ScalarBilevelFGP": ScalarBilevelFGP,
    "_ScalarFuzzyConstraint": ScalarFuzzyConstraint,
    "_ScalarFuzzyDecision": ScalarFuzzyDecision,
    "_ScalarFuzzyGoal": ScalarFuzzyGoal,
    "_ScalarFuzzyParam": ScalarFuzzyParam,
    "_ScalarFuzzyRelationalConstraint": ScalarFuzzyRelationalConstraint,
    "_Segment": Segment,
    "_Side": Side,
    "_Spread": Spread,
    "_SpreadDefault": SpreadDefault,
    "_Status": Status,
    "_TNorm": TNorm,
    "_Table": Table,
    "_TermTable": TermTable,
    "_Terms": Terms,
    "_Trade": Trade,
    "_Tripwire": _Tripwire,
    "_declare_member": _declare_member,
    "_expr_after": _expr_after,
    "_from_steps": _from_steps,
    "_has_default": _has_default,
    "_invert_lukasiewicz": _invert_lukasiewicz,
    "_invert_minimum": _invert_minimum,
    "_invert_product": _invert_product,
    "_lukasiewicz": _lukasiewicz,
    "_refuse_stale": _refuse_stale,
    "_refuse_unexpanded": refuse_unexpanded,
    "_Flank": Segment,
    # Both formats wrote these under their modules. With Dask loaded, an error keeps its cause.
    "_Expand": Expand,
    "_NoPoint": NoPoint,
    "_Taylor": Taylor,
}
