"""Takes apart an expression whose negative columns are parameters.

Parts that share no parameter have ranges that add. So do products of a function of the parameters
and one of the variables, whose signs are then all that matters.
"""

from __future__ import annotations

from pyomo_fuzzy.algebra.expression import Expr, Node, combine
from pyomo_fuzzy.algebra.traversal import BottomUp

#: A coefficient, a function of parameters, and a function of variables; either function may be 1.
Product = tuple[float, Expr, Expr]

ONE = Expr.of(1.0)
#: Sums are multiplied out only this deep, and into this many products, or they could be 2 ** n.
_DEEPEST_SUM, _MOST_PRODUCTS = 8, 100


def independent_parts(expr: Expr) -> tuple[Expr, list[Expr]]:
    """What is affine or crisp, and nonlinear parts that share no parameter with anything else."""
    leaders: dict[int, int] = {}

    def leader(j: int) -> int:
        while leaders.setdefault(j, j) != j:
            leaders[j] = leaders[leaders[j]]
            j = leaders[j]
        return j

    crisp, fuzzy = [], []
    for term in expr.terms:
        parameters = [j for j in Expr(terms=(term,)).columns() if j < 0]
        if not parameters:
            crisp.append(term)
            continue
        fuzzy.append((parameters[0], term))
        for j in parameters:
            leaders[leader(j)] = leader(parameters[0])
    groups: dict[int, tuple[dict[int, float], list[tuple[float, Node]]]] = {}
    for first, term in fuzzy:
        groups.setdefault(leader(first), ({}, []))[1].append(term)
    alone: dict[int, float] = {}
    for j, c in expr.linear.items():
        (groups[leader(j)][0] if j in leaders else alone)[j] = c
    parts = [Expr(linear, 0.0, tuple(terms)) for linear, terms in groups.values()]
    return Expr(alone, expr.constant, tuple(crisp)), parts


def products_of(node: Node) -> list[Product] | None:
    """The node as a sum of products, if it separates so."""
    return BottomUp(_node_products, _sum_products)(Expr(terms=((1.0, node),)))


def factors_of(expr: Expr) -> tuple[Expr, dict[Expr, Expr]] | None:
    """What is crisp, and for each function of parameters the function of variables beside it."""
    products = _spread(expr, [products_of(node) for _, node in expr.terms])
    if products is None:
        return None
    crisp = combine((c, variables) for c, data, variables in products if data is ONE)
    by_variables: dict[Expr, list[tuple[float, Expr]]] = {}
    factors: dict[Expr, list[tuple[float, Expr]]] = {}
    for c, data, variables in products:
        if data is not ONE:
            by_variables.setdefault(variables, []).append((c, data))
    for variables, terms in by_variables.items():
        # So that price * yield * x - cost * yield * x is seen to follow the margin.
        for c, data in terms if len(terms) == 1 else _summands(combine(terms)):
            factors.setdefault(data, []).append((c, variables))
    return crisp, {data: combine(terms) for data, terms in factors.items()}


def _summands(data: Expr) -> list[tuple[float, Expr]]:
    alone, parts = independent_parts(data)
    singles = [(c, Expr.column(j)) for j, c in alone.linear.items()]
    return [(alone.constant, ONE)] * bool(alone.constant) + singles + [*map(_unit, parts)]


def _unit(expr: Expr) -> tuple[float, Expr]:
    """A coefficient and the rest, so that multiples of one term are alike."""
    if expr.is_constant:
        return expr.constant, ONE
    if expr.constant or len(expr.linear) + len(expr.terms) > 1:
        return 1.0, expr
    for j, c in expr.linear.items():
        return c, expr if c == 1 else Expr.column(j)
    [(c, node)] = expr.terms
    return c, expr if c == 1 else Expr(terms=((1.0, node),))


def _unmixed(expr: Expr) -> list[Product] | None:
    """The expression as one product, if it holds only parameters or only variables."""
    if expr.outline.least_column < 0 <= expr.outline.greatest_column:
        return None
    c, unit = _unit(expr)
    return [(c, unit, ONE) if expr.outline.least_column < 0 else (c, ONE, unit)]


def _sum_products(expr: Expr, nodes: list[list[Product] | None]) -> list[Product] | None:
    products = _unmixed(expr) or _spread(expr, nodes)
    is_too_deep = products and len(products) > 1 and expr.outline.depth > _DEEPEST_SUM
    return None if is_too_deep else products


def _spread(expr: Expr, nodes: list[list[Product] | None]) -> list[Product] | None:
    products = [(expr.constant, ONE, ONE)] if expr.constant else []
    for j, c in expr.linear.items():
        products.append((c, Expr.column(j), ONE) if j < 0 else (c, ONE, Expr.column(j)))
    for (c, _), of_node in zip(expr.terms, nodes, strict=True):
        if of_node is None:
            return None
        products += [(c * d, data, variables) for d, data, variables in of_node]
    return products


def _node_products(node: Node, args: list[list[Product] | None]) -> list[Product] | None:
    left, right = args[0], args[-1]
    if node.op == "group":
        return left
    if node.op not in ("mul", "div") or left is None or right is None:
        return _unmixed(Expr(terms=((1.0, node),)))
    if node.op == "div":
        if len(right) > 1:
            return None
        [(d, under, below)] = right
        return [(c / d, _over(a, under), _over(b, below)) for c, a, b in left] if d else None
    if len(left) * len(right) > max(_MOST_PRODUCTS, len(left), len(right)):
        return None
    return [(c * d, _times(a, p), _times(b, q)) for c, a, b in left for d, p, q in right]


def _times(one: Expr, other: Expr) -> Expr:
    return other if one is ONE else one if other is ONE else one * other


def _over(one: Expr, other: Expr) -> Expr:
    return one if other is ONE else one / other
