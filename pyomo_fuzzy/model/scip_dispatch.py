"""Pyomo's `scip_direct` looks each node up by its exact class, with no public way to add one."""

from pyomo.core.expr import AbsExpression, UnaryFunctionExpression


def let_scip_take(kind: type, like: type) -> None:
    """Have nodes of this `kind` treated `like` those of a class that it knows."""
    try:
        from pyomo.contrib.solver.solvers.scip.base import _operator_map as handlers

        handlers.setdefault(kind, handlers[like])
    except (ImportError, KeyError):
        # It then raises an error of its own, which is less helpful but just as safe.
        pass


# Readings write abs() wherever a sign is open.
let_scip_take(AbsExpression, like=UnaryFunctionExpression)
