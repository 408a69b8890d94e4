"""Seeded random expressions."""

import numpy as np
import pytest

from pyomo_fuzzy.algebra.expression import UNARY, Expr, apply

COLUMNS = (0, 1, -1)


def build(rng: np.random.Generator, depth: int) -> Expr:
    chosen = rng.choice(COLUMNS, rng.integers(1, 3), replace=False).tolist()
    affine = Expr({j: float(rng.choice([-1, -0.5, 0.5, 1, 2])) for j in chosen})
    affine += float(rng.choice([0, 0, 1, -1, 3]))
    if depth == 0:
        return affine
    one, other = build(rng, depth - 1), build(rng, int(rng.integers(depth)))
    choices = [
        lambda: one * other,
        lambda: one * one,
        lambda: one / other,
        lambda: float(rng.choice([-2, 2])) / one,
        lambda: one ** float(rng.choice([2, 3, 4, -2, -3, 0.5, 1.5, -0.5])),
        lambda: apply("pow", Expr.of(rng.choice([0.5, 2.0])), one),
        lambda: one**other,
        lambda: abs(one),
        lambda: apply(str(rng.choice(UNARY)), one),
        lambda: apply(str(rng.choice(["exp", "log", "sqrt"])), one),
        lambda: one + other,
    ]
    node = choices[rng.integers(len(choices))]() * float(rng.choice([-1, 1, 2]))
    return node + affine if rng.random() < 0.3 else node


@pytest.fixture
def random_expression():
    """`random_expression(rng)` is an expression in the columns 0, 1 and -1."""
    return lambda rng: build(rng, int(rng.integers(1, 3)))
