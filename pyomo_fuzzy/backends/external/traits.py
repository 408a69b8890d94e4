"""What is known of the solvers that Pyomo drives."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Traits:
    family: str = ""
    #: None where it depends on the model or is not known; such a solver is tried if asked for.
    nonlinear: bool | None = None
    integers: bool = True
    #: Whether its optimum of a nonconvex problem is global.
    is_global: bool = False
    #: Options that close its gap and tighten its tolerances.
    exact: Mapping[str, Any] = field(default_factory=dict)
    install: str = "Install it as Pyomo's documentation describes"


_KNOWN = (
    Traits(
        "highs",
        nonlinear=False,
        exact={
            "mip_rel_gap": 0.0,
            "mip_abs_gap": 0.0,
            "mip_feasibility_tolerance": 1e-8,
            "primal_feasibility_tolerance": 1e-8,
        },
        install='Install the highs extra (pip install ".[highs]") or highspy',
    ),
    Traits(
        "scip",
        nonlinear=True,
        is_global=True,
        # SCIP 10 has cut off true optima both at a tighter numerics/feastol and without its
        # dual reductions, so it runs as it is shipped.
        exact={"limits/gap": 0.0},
        install='Install the scip extra (pip install ".[scip]") and use the name "scip_direct"',
    ),
    Traits(
        "glpk",
        nonlinear=False,
        # Its presolvers hide why there is no optimum, and one aborts on some small models.
        exact={"nopresol": "", "nointopt": ""},
        install="Install glpsol (apt install glpk-utils, or conda install -c conda-forge glpk)",
    ),
    Traits("cbc", nonlinear=False, exact={"ratioGap": 0.0}),
    Traits("gurobidirectminlp", nonlinear=True, is_global=True, exact={"MIPGap": 0.0}),
    Traits("gurobi", is_global=True, exact={"MIPGap": 0.0}),
    Traits("cplex", exact={"mip_tolerances_mipgap": 0.0}),
    Traits("xpress", exact={"miprelstop": 0.0}),
    Traits("baron", nonlinear=True, is_global=True, exact={"EpsR": 1e-9}),
    Traits("couenne", nonlinear=True, is_global=True),
    Traits("maingo", nonlinear=True, is_global=True),
    Traits("bonmin", nonlinear=True),
    Traits("knitro", nonlinear=True),
    Traits("mindtpy", nonlinear=True),
    Traits("ipopt", nonlinear=True, integers=False),
    Traits("conopt", nonlinear=True, integers=False),
)


def traits_of(description: str) -> Traits:
    """The traits of the first family that `description` mentions."""
    text = description.lower().replace("_", "")
    return next((traits for traits in _KNOWN if traits.family in text), Traits())
