"""The attempts that are made on a problem, in order, and when each is worth making."""

from __future__ import annotations

import numpy as np

from pyomo_fuzzy.algebra.structure import largest_coefficient, size_at
from pyomo_fuzzy.solvers.checks import snap
from pyomo_fuzzy.solvers.ipopt.lifting import Form
from pyomo_fuzzy.solvers.ipopt.pieces import has_conditions
from pyomo_fuzzy.solvers.ipopt.run import Finding, Plan
from pyomo_fuzzy.solvers.ipopt.smoothing import sharp_nodes
from pyomo_fuzzy.solvers.ipopt.tolerances import (
    ACCEPTABLE,
    BARELY_ACCEPTABLE,
    CLEARLY_BETTER,
    EASED,
    LOOSE,
    OFF_SADDLE,
    STATIONARY,
    TIGHT,
)
from pyomo_fuzzy.solvers.problem import Problem, Status
from pyomo_fuzzy.solvers.starts import inner_point

#: The iterations of a run that has others to fall back on.
BRIEF_RUN = 300

# Without the check, a NaN that reaches the linear solver can crash it.
_SAFE = {"honor_original_bounds": "yes", "check_derivatives_for_naninf": "yes"}
_MONOTONE = {
    **_SAFE,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "tol": EASED,
    "acceptable_tol": ACCEPTABLE,
    "acceptable_constr_viol_tol": LOOSE,
    "acceptable_compl_inf_tol": ACCEPTABLE,
    "constr_viol_tol": LOOSE,
    "compl_inf_tol": LOOSE,
    "max_iter": 1000,
}
_ADAPTIVE = {**_MONOTONE, "mu_strategy": "adaptive", "max_iter": BRIEF_RUN}

#: Takes Ipopt's usual path, so that a start which was chosen for Ipopt leads where it did.
_USUAL_PATH = Plan(
    Form.PLAIN,
    0.0,
    {
        **_SAFE,
        "bound_relax_factor": 0.0,
        "tol": EASED,
        "acceptable_tol": ACCEPTABLE,
        "max_iter": BRIEF_RUN,
    },
)

PLANS = (
    _USUAL_PATH,
    Plan(Form.GUARDED, 0.0, {**_ADAPTIVE, "tol": TIGHT}),
    Plan(Form.PIECEWISE, 0.0, {**_MONOTONE, "max_iter": BRIEF_RUN}),
    Plan(Form.SMOOTH, 0.0, _MONOTONE),
    Plan(Form.GUARDED, TIGHT, _MONOTONE),
    # Ipopt as it comes, so that what it solves alone is solved here too.
    Plan(Form.PLAIN, 0.0, _SAFE),
    Plan(Form.GUARDED, TIGHT, _ADAPTIVE, uses_start=False),
    Plan(
        Form.GUARDED,
        LOOSE,
        {**_MONOTONE, "tol": LOOSE, "acceptable_tol": BARELY_ACCEPTABLE},
        uses_start=False,
    ),
)


def is_worth_trying(plan: Plan, problem: Problem, earlier: list[Finding]) -> bool:
    """Whether the plan suits the problem, and might do better than the `earlier` attempts."""
    optima = [finding for finding in earlier if finding.status is Status.LOCAL]
    optima = [finding for finding in optima if not is_beaten(problem, finding, earlier)]
    if len(optima) > 1 or any(finding.stationary for finding in optima):
        return False
    if earlier and problem.trial_iterations is not None:
        return False
    runaways = sum(finding.status is Status.UNBOUNDED for finding in earlier)
    if not plan.uses_start:
        return runaways < 2 and all(finding.status is not Status.LOCAL for finding in earlier)
    if plan is _USUAL_PATH:
        is_first_solve = problem.start_matters and problem.trial_iterations is None
        return is_first_solve and not sharp_nodes(problem) and not has_conditions(problem)
    if plan.form is Form.PLAIN:
        return True
    if plan.form is Form.PIECEWISE:
        return not runaways and has_conditions(problem)
    return not runaways and (plan.form is not Form.SMOOTH or bool(sharp_nodes(problem)))


def is_beaten(problem: Problem, finding: Finding, others: list[Finding]) -> bool:
    """Whether another attempt, though it may have failed, came to a clearly better point."""
    points = [other.x for other in others if other is not finding and other.x is not None]
    if finding.x is None or not points:
        return False
    objective = problem.objective
    size = max(size_at(objective, finding.x.tolist()), largest_coefficient(objective) * STATIONARY)
    bar = objective.evaluate(finding.x) - CLEARLY_BETTER * size
    return any(objective.evaluate(x) < bar for x in points)


def start_for(problem: Problem, plan: Plan, earlier: list[Finding]) -> np.ndarray:
    """Where the attempt begins."""
    if plan.form is Form.PIECEWISE and earlier[0].last is not None:
        # The first attempt has probably stalled beside the edges that matter.
        return inner_point(problem, earlier[0].last)
    if plan.form is Form.PLAIN:
        given = np.zeros(len(problem.lower)) if problem.start is None else problem.start
        given = snap(problem, np.where(np.isfinite(given), given, 0.0))
        if plan is _USUAL_PATH:
            return given + OFF_SADDLE * (inner_point(problem, given) - given)
        return given
    return inner_point(problem, problem.start if plan.uses_start else None, len(earlier))
