"""A proof that an `Expr` is convex, where simple rules give one.

    is_convex(apply("exp", x) + x * x - x * y + y * y, box)  # True

False means "not proved". An expression is concave when its negative is convex.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr, Node
from pyomo_fuzzy.algebra.intervals import Box
from pyomo_fuzzy.algebra.operations import Operation
from pyomo_fuzzy.algebra.structure import power_of
from pyomo_fuzzy.algebra.tolerances import CANCELLED, EIGENVALUE_NOISE
from pyomo_fuzzy.deferred import sparse

#: A weight and two affine factors.
_Product = tuple[float, Expr, Expr]

#: Beyond these sizes, a quadratic form costs too much to examine.
_MOST_ENTRIES = 5_000_000
_LARGEST_BLOCK = 2000
_LARGEST_DENSE = 30
_MOST_TERMS_MULTIPLIED_OUT = 9

#: Curvature (1 is convex, -1 concave) and direction, over the function's whole domain.
_SHAPES: dict[Operation, tuple[int, int]] = {
    "exp": (1, 1),
    "log": (-1, 1),
    "log10": (-1, 1),
    "acosh": (-1, 1),
}
#: Increasing odd functions, with their curvature to the right of zero.
_ODD: dict[Operation, int] = {"sinh": 1, "asin": 1, "atanh": 1, "atan": -1, "tanh": -1, "asinh": -1}


#: That `sense * expr` is convex, as (expr, sense).
Claim = tuple[Expr, int]
#: The claims about its arguments on which a node's curvature rests; None if no rule gives it.
_Premises = list[Claim] | None


def is_convex(expr: Expr, box: Box, proved: set[Claim] | None = None) -> bool:
    """Whether `expr` is proved convex on the part of `box` where it is defined.

    Calls on one box may share `proved`, so that a part which they share is examined once.
    """
    proved = set() if proved is None else proved
    claims, pending = {(expr, 1)}, [(expr, 1)]
    while pending:
        part, sense = pending.pop()
        products = []
        for c, node in part.terms:
            if factors := _affine_factors(node):
                products.append((sense * c, *factors))
                continue
            premises = _node_curves(node, sense if c > 0 else -sense, box)
            if premises is None:
                return False
            pending += [claim for claim in premises if claim not in claims and claim not in proved]
            claims.update(premises)
        if not _is_semidefinite(products, with_constants=False):
            return False
    proved |= claims
    return True


def _given(holds: bool) -> _Premises:
    return [] if holds else None


def _affine_factors(node: Node) -> tuple[Expr, Expr] | None:
    op, args = node
    if not all(arg.is_affine for arg in args):
        return None
    if op == "mul":
        return args[0], args[1]
    return (args[0], args[0]) if power_of(node) == 2 else None


def _node_curves(node: Node, sense: int, box: Box) -> _Premises:
    op, args = node
    if power := power_of(node):
        return _power_curves(args[0], power, sense, box)
    if op == "group":
        return [(args[0], sense)]
    if op == "pow":
        base = args[0].constant
        if not args[0].is_constant or base <= 0:
            return None
        return _composes(1, 1 if base > 1 else -1, args[1], sense)
    if op == "div":
        return _ratio_curves(args[0], args[1], sense, box)
    if op == "mul":
        return _given(any(sense * _entropy_weight(a, b) > 0 for a, b in (args, args[::-1])))
    if op in _SHAPES:
        return _composes(*_SHAPES[op], args[0], sense)
    if op in ("abs", "cosh"):
        return _composes(1, _side(box.range(args[0])), args[0], sense)
    if op in _ODD:
        return _composes(_ODD[op] * _side(box.range(args[0])), 1, args[0], sense)
    return None


def _entropy_weight(factor: Expr, other: Expr) -> float:
    """The k for which the product is k u log(u) plus a multiple of u, for an affine u; or 0."""
    if not factor.is_affine or other.linear or len(other.terms) != 1:
        return 0.0
    c, (op, (inner, *_)) = other.terms[0]
    if op not in ("log", "log10") or not inner.is_affine:
        return 0.0
    j, slope = next(iter(inner.linear.items()))
    multiple = factor.linear.get(j, 0.0) / slope
    rest = factor - inner * multiple
    parts = [
        (rest.constant, factor.constant),
        *((v, factor.linear.get(k, 0.0)) for k, v in rest.linear.items()),
    ]
    is_multiple = all(abs(left) <= CANCELLED * abs(whole) for left, whole in parts)
    return c * multiple if is_multiple else 0.0


def _side(interval: tuple[float, float]) -> int:
    return 1 if interval[0] >= 0 else -1 if interval[1] <= 0 else 0


def _composes(curvature: int, direction: int, inner: Expr, sense: int) -> _Premises:
    """The composition rule, for an outer function of this curvature and direction."""
    if curvature != sense or inner.is_affine:
        return _given(curvature == sense)
    return [(inner, sense * direction)] if direction else None


def _power_curves(base: Expr, power: float, sense: int, box: Box) -> _Premises:
    if 0.5 <= power < 1 and sense == 1:
        # A norm, raised to a power of at least 1.
        return [] if is_sum_of_squares(base) else _norm_curves(base, box)
    if 0 < power < 1:
        return _composes(-1, 1, base, sense)
    if power % 1 and (power < 0 or base.is_affine):
        # Only a base that is not negative is in the domain, and that set is convex here.
        return _composes(1, 1 if power > 0 else -1, base, sense)
    side = _side(box.signed_range(base) if power < 0 else box.range(base))
    growth = 1 if power > 0 else -1
    if power % 2 == 0:
        return _composes(1, growth * side, base, sense) if power > 0 or side else None
    if power % 1 and side != 1:
        return None
    return _composes(side, growth, base, sense)


def _norm_curves(base: Expr, box: Box) -> _Premises:
    """A norm is convex in parts that are affine, or whose magnitudes are convex."""
    if not is_written_as_squares(base):
        return None
    parts = [node.args[0] for _, node in base.terms if node.args[0].terms]
    claims = [(part, _side(box.range(part))) for part in parts]
    return claims if all(side for _, side in claims) else None


def is_written_as_squares(expr: Expr) -> bool:
    """Whether it is a sum of squares term by term."""
    are_squares = all(c > 0 and power_of(node) == 2 for c, node in expr.terms)
    return are_squares and not expr.linear and expr.constant >= 0


def is_norm(node: Node) -> bool:
    """Whether the node is the root of a sum of squares, or of a short one multiplied out."""
    inner = node.args[0]
    if power_of(node) != 0.5 or inner.is_affine:
        return False
    is_short = len(inner.terms) <= _MOST_TERMS_MULTIPLIED_OUT
    return is_written_as_squares(inner) or (is_short and is_sum_of_squares(inner))


def _ratio_curves(top: Expr, bottom: Expr, sense: int, box: Box) -> _Premises:
    if top.is_constant:
        return _power_curves(bottom, -1.0, sense if top.constant > 0 else -sense, box)
    if top.is_affine or not bottom.is_affine:
        return None
    side = _side(box.signed_range(bottom))
    return _given(side != 0 and is_sum_of_squares(top * (sense * side)))


def is_sum_of_squares(expr: Expr) -> bool:
    """Whether `expr` is the squared length of an affine map, however it is written."""
    products = []
    for c, node in expr.terms:
        factors = _affine_factors(node)
        if factors is None:
            return False
        products.append((c, *factors))
    one = Expr.of(1.0)
    products.append((expr.constant, one, one))
    if expr.linear:
        products.append((1.0, Expr(expr.linear), one))
    return _is_semidefinite(products, with_constants=True)


def _is_semidefinite(products: Sequence[_Product], with_constants: bool) -> bool:
    """Whether the products' quadratic form is never negative; constants may count as a column."""
    if all(c >= 0 and left == right for c, left, right in products):
        return True
    if sum((len(a.linear) + 1) * (len(b.linear) + 1) for _, a, b in products) > _MOST_ENTRIES:
        return False
    places: dict[int | None, int] = {None: 0}
    sides: list[tuple[list[float], list[int], list[int]]] = [([], [], []), ([], [], [])]
    for row, (c, left, right) in enumerate(products):
        for (data, rows, columns), weight, factor in zip(sides, (c, 1), (left, right), strict=True):
            constant = [(None, factor.constant)] if with_constants else []
            for j, value in (*factor.linear.items(), *constant):
                data.append(weight * value)
                rows.append(row)
                columns.append(places.setdefault(j, len(places)))
    shape = (len(products), len(places))
    if max(shape) <= _LARGEST_DENSE:
        # A model may have thousands of small rows, and each sparse matrix takes long to set up.
        small = np.zeros((2, *shape))
        for matrix, (data, rows, columns) in zip(small, sides, strict=True):
            matrix[rows, columns] = data
        half = small[0].T @ small[1]
        return _is_semidefinite_block(half + half.T)
    lefts, rights = (sparse.csr_array((d, (r, c)), shape=shape) for d, r, c in sides)
    form = lefts.T @ rights
    return _has_no_negative_eigenvalue(sparse.csr_array(form + form.T))


def _has_no_negative_eigenvalue(form: sparse.csr_array) -> bool:
    form.eliminate_zeros()
    diagonal = form.diagonal()
    used = np.diff(form.indptr) > 0
    if not np.isfinite(form.data).all() or np.any(diagonal[used] <= 0):
        return False
    if np.all(abs(form).sum(axis=1) <= 2 * diagonal):
        return True
    _, blocks = sparse.csgraph.connected_components(form, directed=False)
    for block in np.flatnonzero(np.bincount(blocks) > 1):
        members = np.flatnonzero(blocks == block)
        if len(members) > _LARGEST_BLOCK:
            return False
        if not _is_semidefinite_block(form[members][:, members].toarray()):
            return False
    return True


def _is_semidefinite_block(form: np.ndarray) -> bool:
    used = form.any(axis=0)
    form = form[used][:, used]
    if not np.isfinite(form).all() or np.any(form.diagonal() <= 0):
        return False
    # A unit diagonal makes the allowance for rounding independent of the columns' units.
    root = np.sqrt(form.diagonal())
    values = np.linalg.eigvalsh(form / np.outer(root, root))
    return bool(np.all(values >= -EIGENVALUE_NOISE * len(root)))
