"""GLPK's options, under the names that glpsol gives them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import swiglpk as glp

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.solvers.options import amount

CUTS = {"gomory": "gmi_cuts", "mir": "mir_cuts", "cover": "cov_cuts", "clique": "clq_cuts"}

#: The fields of `glp_smcp` that each switch sets.
_SIMPLEX = {
    "primal": {"meth": glp.GLP_PRIMAL},
    "dual": {"meth": glp.GLP_DUALP},
    "steep": {"pricing": glp.GLP_PT_PSE},
    "nosteep": {"pricing": glp.GLP_PT_STD},
    "relax": {"r_test": glp.GLP_RT_HAR},
    "norelax": {"r_test": glp.GLP_RT_STD},
}

#: The fields of `glp_iocp` that each switch sets.
_TREE = {
    "cuts": dict.fromkeys(CUTS.values(), glp.GLP_ON),
    **{name: {attribute: glp.GLP_ON} for name, attribute in CUTS.items()},
    "fpump": {"fp_heur": glp.GLP_ON},
    "first": {"br_tech": glp.GLP_BR_FFV},
    "last": {"br_tech": glp.GLP_BR_LFV},
    "mostf": {"br_tech": glp.GLP_BR_MFV},
    "drtom": {"br_tech": glp.GLP_BR_DTH},
    "pcost": {"br_tech": glp.GLP_BR_PCH},
    "dfs": {"bt_tech": glp.GLP_BT_DFS},
    "bfs": {"bt_tech": glp.GLP_BT_BFS},
    "bestp": {"bt_tech": glp.GLP_BT_BPH},
    "bestb": {"bt_tech": glp.GLP_BT_BLB},
}

NAMES = ("mipgap", "tmlim", *_TREE, *_SIMPLEX)


@dataclass
class Options:
    """What a user asked of GLPK."""

    tee: bool = False
    mipgap: float = 0.0
    #: Seconds for each call.
    tmlim: float = math.inf
    simplex: dict[str, int] = field(default_factory=dict)
    tree: dict[str, int] = field(default_factory=dict)

    @property
    def message_level(self) -> int:
        return glp.GLP_MSG_ALL if self.tee else glp.GLP_MSG_OFF


def read_options(given: Mapping[str, object], tee: bool) -> Options:
    """Raises `ModelError` for a name or a value that GLPK does not take."""
    options = Options(tee)
    for name, value in given.items():
        if name not in NAMES:
            raise ModelError(f"GLPK has no option {name!r}. It takes: {', '.join(NAMES)}.")
        if name == "mipgap":
            options.mipgap = amount(name, value)
        elif name == "tmlim":
            options.tmlim = amount(name, value)
        elif _is_on(name, value):
            options.simplex.update(_SIMPLEX.get(name, {}))
            options.tree.update(_TREE.get(name, {}))
    return options


def _is_on(name: str, value: object) -> bool:
    word = str(value).lower()
    # Pyomo users write a bare glpsol switch as "" or None.
    if word in ("", "none", "true", "1", "yes", "on"):
        return True
    if word in ("false", "0", "no", "off"):
        return False
    raise ModelError(f"The GLPK option {name!r} is a switch: give True or False, not {value!r}.")
