"""Where each public name lives. The package imports this when one of them is first used."""

# ruff: noqa: F401

from pyomo_fuzzy.analysis.comparison import compare
from pyomo_fuzzy.analysis.equivalent import crisp_equivalent
from pyomo_fuzzy.analysis.front import front
from pyomo_fuzzy.analysis.optimal_value import optimal_value
from pyomo_fuzzy.analysis.solve import solve
from pyomo_fuzzy.analysis.sweep import sweep
from pyomo_fuzzy.analysis.tradeoff_plot import plot_tradeoff
from pyomo_fuzzy.analysis.weighting import ahp, best_worst
from pyomo_fuzzy.errors import (
    FuzzyError,
    InfeasibleError,
    ModelError,
    SolverError,
    TimeLimitError,
    UnboundedError,
)
from pyomo_fuzzy.methods import (
    Additive,
    Chebyshev,
    Distance,
    Hannan,
    MaxMin,
    Method,
    MinMax,
    MinSum,
    Pal,
    Preemptive,
    Product,
    SelimOzkarahan,
    Tanaka,
    TorabiHassini,
    WeightedSum,
    Werners,
)
from pyomo_fuzzy.methods.reference import Reference
from pyomo_fuzzy.methods.stackelberg import Stackelberg
from pyomo_fuzzy.model.adapt import Adapt
from pyomo_fuzzy.model.bilevel import BilevelFGP, Control, Level
from pyomo_fuzzy.model.components import (
    AlphaCutObjective,
    FuzzyConstraint,
    FuzzyDecision,
    FuzzyGoal,
    FuzzyParam,
    FuzzyRelationalConstraint,
)
from pyomo_fuzzy.model.edits.fuzzify import fuzzify
from pyomo_fuzzy.model.edits.mutable import mutable
from pyomo_fuzzy.model.edits.soften import soften
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar
from pyomo_fuzzy.numbers.columns import from_frame
from pyomo_fuzzy.numbers.gaussian import Gaussian
from pyomo_fuzzy.numbers.number import FuzzyNumber, Trapezoidal, Triangular, maximum, minimum
from pyomo_fuzzy.numbers.pooling import pool
from pyomo_fuzzy.numbers.rankings import Adamo, Average, Yager1, Yager3, preference
from pyomo_fuzzy.numbers.scales import Scale
from pyomo_fuzzy.numbers.shapes import exponential_points, hyperbolic_points
from pyomo_fuzzy.numbers.workbooks import read_excel
from pyomo_fuzzy.reformulate.readings import (
    Credibility,
    Me,
    MeanRisk,
    Necessity,
    Possibility,
    Reading,
    Robust,
)
from pyomo_fuzzy.reformulate.readings.cut import cut
from pyomo_fuzzy.reformulate.readings.lexicographic import Lexicographic
from pyomo_fuzzy.reformulate.readings.moments import (
    expected,
    possibilistic_mean,
    possibilistic_variance,
)
from pyomo_fuzzy.relations.composition import Composition
from pyomo_fuzzy.relations.system import RelationalSystem
from pyomo_fuzzy.results.equivalent.listing import CrispEquivalent
from pyomo_fuzzy.results.front import Front
from pyomo_fuzzy.results.goals import GoalResult
from pyomo_fuzzy.results.loading import load
from pyomo_fuzzy.results.optimal_value import OptimalValue
from pyomo_fuzzy.results.plots.numbers import plot_numbers
from pyomo_fuzzy.results.simulation import Simulation
from pyomo_fuzzy.results.solution import Solution
from pyomo_fuzzy.results.stability import Stability
from pyomo_fuzzy.results.sweep import Sweep
from pyomo_fuzzy.results.weights import Weights
