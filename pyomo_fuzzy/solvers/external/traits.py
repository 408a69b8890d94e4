"""What is known of the solvers that Pyomo drives."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from pyomo_fuzzy.solvers.external.tolerances import LEAST_GAIN


@dataclass(frozen=True)
class Traits:
    """One family of solvers, whichever interface reaches it."""

    family: str = ""
    #: None where it depends on the model or is not known; such a solver is tried if asked for.
    nonlinear: bool | None = None
    integers: bool = True
    #: Whether its optimum of a nonconvex problem is global.
    is_global: bool = False
    #: Options that close its gap and tighten its tolerances.
    exact: Mapping[str, object] = field(default_factory=dict)
    install: str = "Install it as Pyomo's documentation describes"
    #: Its own names for the settings in the `config` of Pyomo's newer interfaces.
    names: Mapping[str, str] = field(default_factory=dict)

    def rounded(self, seconds: float) -> float:
        """A time limit that it takes: glpsol has only whole seconds."""
        return math.ceil(seconds) if self.family == "glpk" else seconds


def _names(time_limit: str, gap: str, abs_gap: str, threads: str, **more: str) -> dict[str, str]:
    usual = {"time_limit": time_limit, "abs_gap": abs_gap, "threads": threads}
    return {**usual, "rel_gap": gap, "mip_gap": gap, **more}


_GUROBI = _names("TimeLimit", "MIPGap", "MIPGapAbs", "Threads", logfile="LogFile")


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
        install="Install highspy",
        names=_names("time_limit", "mip_rel_gap", "mip_abs_gap", "threads", logfile="log_file"),
    ),
    Traits(
        "scip",
        nonlinear=True,
        is_global=True,
        # SCIP 10 has cut off true optima both at a tighter numerics/feastol and without its
        # dual reductions, so those stay as shipped. So have the cuts of its quotient handler.
        exact={"limits/gap": 0.0, "nlhdlr/quotient/enabled": False},
        install='Install the scip extra (pip install ".[scip]")',
        names=_names("limits/time", "limits/gap", "limits/absgap", "lp/threads"),
    ),
    Traits(
        "glpk",
        nonlinear=False,
        # Its presolvers hide why there is no optimum, and one aborts on some small models.
        exact={"nopresol": "", "nointopt": ""},
        install="Install glpsol (apt install glpk-utils, or conda install -c conda-forge glpk)",
        names={"rel_gap": "mipgap", "time_limit": "tmlim"},
    ),
    Traits(
        "cbc",
        nonlinear=False,
        exact={"ratioGap": 0.0, "timeMode": "elapsed"},
        install="Install cbc (apt install coinor-cbc, or conda install -c conda-forge coincbc)",
        names=_names("sec", "ratioGap", "allowableGap", "threads"),
    ),
    Traits(
        "gurobidirectminlp", nonlinear=True, is_global=True, exact={"MIPGap": 0.0}, names=_GUROBI
    ),
    Traits(
        "gurobi", is_global=True, exact={"MIPGap": 0.0}, install="Install gurobipy", names=_GUROBI
    ),
    Traits(
        "cplex",
        exact={"mip_tolerances_mipgap": 0.0, "mip_tolerances_absmipgap": LEAST_GAIN},
        install="Install the Python package cplex",
        names=_names("timelimit", "mip_tolerances_mipgap", "mip_tolerances_absmipgap", "threads"),
    ),
    Traits(
        "xpress",
        # By default it also drops the nodes that promise less than 0.01 %, or 1e-5, more.
        exact={"miprelstop": 0.0, "miprelcutoff": 0.0, "mipaddcutoff": -LEAST_GAIN},
        install="Install the Python package xpress",
        names=_names("timelimit", "miprelstop", "mipabsstop", "threads"),
    ),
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
