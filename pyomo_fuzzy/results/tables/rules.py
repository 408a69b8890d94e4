"""Affine rules as a DataFrame."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.deferred import pandas
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.adapt import names_of
from pyomo_fuzzy.reformulate.recourse.waiting import Index
from pyomo_fuzzy.results.record import ModelRecord


def rule_frame(
    record: ModelRecord, x: np.ndarray, rules: Mapping[int, Expr], variable: Any
) -> pandas.DataFrame:
    """A variable of the first stage has only its constant."""
    index, columns = Index(record.names), list[int]()
    for name in names_of(variable, "rule"):
        if not index[name]:
            raise ModelError(f"rule: the solve had no variable {name!r}{index.hint(name)}")
        columns += index[name]
    declared = record.inputs.declared or ()
    places = {j: place for place, j in enumerate(declared) if isinstance(j, int)}
    columns.sort(key=lambda j: places.get(j, j))
    table = np.zeros((len(columns), 1 + len(record.numbers)))
    for row, j in zip(table, columns, strict=True):
        rule = rules.get(j) or Expr.of(x.item(j))
        row[[0, *(-k for k in rule.linear)]] = [rule.constant, *rule.linear.values()]
    names = pandas.Index([record.names[j] for j in columns], name="variable")
    return pandas.DataFrame(table, names, ["constant", *record.parameter_names])
