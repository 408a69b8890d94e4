"""The baselines' call of the glpsol executable, under a time cap."""

import pyomo.environ as pyo

CAP_SECONDS = 60


def attempt(model: pyo.ConcreteModel) -> bool:
    """Load the best point found, and say whether it was proved optimal within the cap."""
    results = pyo.SolverFactory("glpk").solve(model, options={"tmlim": CAP_SECONDS})
    return pyo.check_optimal_termination(results)


def solve(model: pyo.ConcreteModel) -> None:
    if not attempt(model):
        raise RuntimeError(f"glpsol proved no optimum within {CAP_SECONDS} s")
