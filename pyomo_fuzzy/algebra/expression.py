"""An affine part plus nonlinear terms, over numbered columns.

    x, y = Expr.column(0), Expr.column(1)
    ratio = (2 * x + 1) / (x + y)
    ratio.evaluate([1.0, 2.0])  # 1.0

Unlike a Pyomo expression, an `Expr` holds no reference to a model. It can be
evaluated without touching the user's variables, and sent to another process.
Its parts may be shared and nested to any depth, so nothing here recurses.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from pyomo_fuzzy.algebra.operations import UNARY, Operation, operate
from pyomo_fuzzy.algebra.tolerances import CANCELLED, DOMAIN_MISS, ROUNDED_ZERO
from pyomo_fuzzy.algebra.traversal import BottomUp, inner_first

__all__ = [
    "UNARY", "Expr", "Node", "Outline", "apply", "combine", "evaluator", "net", "rebuilt",
    "substituter",
]  # fmt: skip

#: Up to this depth, `pickle` may recurse.
_SHALLOW = 16
_NO_OPERATIONS: frozenset[Operation] = frozenset()


class Node(NamedTuple):
    """An operation, applied to expressions that are not all constant."""

    op: Operation
    args: tuple[Expr, ...]


class Outline(NamedTuple):
    """What an expression holds at any depth."""

    depth: int
    #: Infinite, each on the wrong side, if there is no column.
    least_column: float
    greatest_column: float
    operations: frozenset[Operation]
    #: Whether no number in it is NaN or infinite.
    is_finite: bool


class Expr:
    """`constant + sum(linear[j] * x[j]) + sum(c * node for c, node in terms)`.

    Never changed once built. Equality and hashing are by structure.
    """

    __slots__ = ("_hash", "_kin", "_outline", "constant", "linear", "terms")

    def __init__(
        self,
        linear: dict[int, float] | None = None,
        constant: float = 0.0,
        terms: tuple[tuple[float, Node], ...] = (),
    ) -> None:
        self.linear = {} if linear is None else linear
        self.constant = constant
        self.terms = terms
        self._hash: int | None = None
        self._outline: Outline | None = None
        #: Shared by expressions that were found equal, so that they are compared only once.
        self._kin: object = None

    @staticmethod
    def column(index: int) -> Expr:
        """The column on its own."""
        return Expr({index: 1.0})

    @staticmethod
    def of(value: Expr | float) -> Expr:
        """The value as an expression."""
        return value if isinstance(value, Expr) else Expr(constant=float(value))

    @property
    def is_constant(self) -> bool:
        """Whether it has no column."""
        return not self.linear and not self.terms

    @property
    def is_affine(self) -> bool:
        """Whether it has no node."""
        return not self.terms

    def without_constant(self) -> Expr:
        """The variable part."""
        return Expr(self.linear, 0.0, self.terms)

    @property
    def outline(self) -> Outline:
        """Worked out once for each part, so it costs rows that share a long chain nothing."""
        if self._outline is None:
            for part in inner_first([self], lambda part: part._outline) if self.terms else [self]:
                part._outline = _outline(part)
        assert self._outline is not None
        return self._outline

    def nodes(self) -> Iterator[Node]:
        """Every node at any depth, each once, inner ones first."""
        seen = set()
        for part in inner_first([self]):
            for _, node in part.terms:
                if id(node) not in seen:
                    seen.add(id(node))
                    yield node

    def columns(self) -> set[int]:
        """The columns at any depth."""
        found = set(self.linear)
        if self.terms:
            for arg in {id(arg): arg for node in self.nodes() for arg in node.args}.values():
                found.update(arg.linear)
        return found

    def evaluate(self, x: Any) -> float:
        """The value where column j is `x[j]`; NaN beyond the edge of its domain."""
        if hasattr(x, "tolist") and 8 * (len(self.linear) + len(self.terms)) > len(x):
            x = x.tolist()  # Indexing a list is several times quicker.
        if self.terms:
            return evaluator(x)(self)
        return float(self.constant + sum([c * x[j] for j, c in self.linear.items()]))

    def substitute(self, values: Mapping[int, Expr | float]) -> Expr:
        """The expression with some columns replaced, and constants folded."""
        return substituter(values)(self)

    def __add__(self, other: Expr | float) -> Expr:
        if not isinstance(other, Expr):
            return Expr(self.linear, self.constant + float(other), self.terms)
        return combine([(1.0, self), (1.0, other)])

    __radd__ = __add__

    def __neg__(self) -> Expr:
        return self * -1.0

    def __sub__(self, other: Expr | float) -> Expr:
        return self + -other

    def __rsub__(self, other: float) -> Expr:
        return -self + other

    def __mul__(self, other: Expr | float) -> Expr:
        if isinstance(other, Expr):
            return apply("mul", self, other)
        factor = float(other)
        if factor == 1:
            return self
        if factor == 0:
            return Expr()
        return Expr(
            {j: factor * c for j, c in self.linear.items()},
            factor * self.constant,
            tuple((factor * c, node) for c, node in self.terms),
        )

    __rmul__ = __mul__

    def __truediv__(self, other: Expr | float) -> Expr:
        return apply("div", self, Expr.of(other))

    def __rtruediv__(self, other: float) -> Expr:
        return apply("div", Expr.of(other), self)

    def __pow__(self, other: Expr | float) -> Expr:
        return apply("pow", self, Expr.of(other))

    def __abs__(self) -> Expr:
        return apply("abs", self)

    # Makes NumPy scalars defer to the reflected operators above.
    __array_ufunc__ = None

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expr):
            return False
        if self.terms and other.terms:
            return _are_equal(self, other)
        same_kind = not self.terms and not other.terms
        return same_kind and self.constant == other.constant and self.linear == other.linear

    def __hash__(self) -> int:
        if self._hash is None:
            for part in (
                inner_first([self], lambda p: p._hash is not None) if self.terms else [self]
            ):
                part._hash = hash((frozenset(part.linear.items()), part.constant, part.terms))
        return self._hash  # type: ignore[return-value]

    def __reduce__(self) -> tuple[Any, ...]:
        # The cached hash depends on the process, through the operations' names.
        fields = self.linear, self.constant, self.terms
        if not self.terms or self.outline.depth <= _SHALLOW:
            return Expr, fields
        return _expr_after, (_pickled_first(self), *fields)

    def __deepcopy__(self, memo: dict[int, Any]) -> Expr:
        return self

    def __repr__(self) -> str:
        terms = self.terms if self.outline.depth <= 4 else f"<{len(self.terms)} deep terms>"
        return f"Expr({self.linear}, {self.constant}, {terms})"


def _outline(expr: Expr) -> Outline:
    linear = expr.linear
    least, greatest = (min(linear), max(linear)) if linear else (math.inf, -math.inf)
    is_finite = math.isfinite(expr.constant) and all(map(math.isfinite, linear.values()))
    if not expr.terms:
        return Outline(0, least, greatest, _NO_OPERATIONS, is_finite)
    inner = [arg._outline or arg.outline for _, node in expr.terms for arg in node.args]
    depths, leasts, greatests, operations, finite = zip(*inner, strict=True)
    return Outline(
        1 + max(depths),
        min(least, *leasts),
        max(greatest, *greatests),
        frozenset([node.op for _, node in expr.terms]).union(*set(operations)),
        is_finite and all(finite) and all(math.isfinite(c) for c, _ in expr.terms),
    )


def _are_equal(first: Expr, second: Expr) -> bool:
    matched: dict[tuple[int, int], tuple[Expr, Expr]] = {}
    pending = [(first, second)]
    while pending:
        a, b = pair = pending.pop()
        if a is b or (a._kin is not None and a._kin is b._kin) or (id(a), id(b)) in matched:
            continue
        if a.constant != b.constant or len(a.terms) != len(b.terms) or a.linear != b.linear:
            return False
        if not a.terms:
            continue
        if hash(a) != hash(b):
            return False
        matched[id(a), id(b)] = pair
        for (c, node), (d, other) in zip(a.terms, b.terms, strict=True):
            if c != d or node.op != other.op or len(node.args) != len(other.args):
                return False
            pending += zip(node.args, other.args, strict=True)
    for a, b in matched.values():
        a._kin = b._kin = a._kin or b._kin or object()
    return True


def _pickled_first(expr: Expr) -> list[Expr]:
    """Parts to pickle ahead of a deep expression, so that `pickle` need not descend to them.

    They reach down by the largest power of two that divides the depth, as in a skip list.
    A chain of n then takes n log n references, and recursion only log n deep.
    """
    depth = expr.outline.depth
    lowest = depth - (depth & -depth)
    edge: list[Expr] = []

    def is_below(part: Expr) -> bool:
        if part.outline.depth <= lowest:
            edge.append(part)
        return part.outline.depth <= lowest

    above = list(inner_first([expr], is_below))[:-1]
    return [*sorted(edge, key=lambda part: -part.outline.depth), *above]


def _expr_after(_parts: list[Expr], *fields: Any) -> Expr:
    return Expr(*fields)


def evaluator(x: Any) -> BottomUp[float, float]:
    """`Expr.evaluate` at one point for many expressions, which may share their parts."""

    def at_node(node: Node, values: list[float]) -> float:
        result = operate(node.op, values)
        if math.isnan(result) or (node.op == "pow" and values[0] < DOMAIN_MISS < values[1] < 1):
            return _at_edge(node, values, x, result)
        return result

    def at_expr(expr: Expr, values: list[float]) -> float:
        total = expr.constant
        for j, c in expr.linear.items():
            total += c * x[j]
        if values:
            for (c, _), value in zip(expr.terms, values, strict=True):
                total += c * value
        return float(total)

    return BottomUp(at_node, at_expr)


def substituter(values: Mapping[int, Expr | float]) -> BottomUp[Expr, Expr]:
    """`Expr.substitute` for many expressions. What they share, the results share too."""

    def at_node(node: Node, args: list[Expr]) -> Expr:
        result = apply(node.op, *args)
        is_same = all(new is old for new, old in zip(args, node.args, strict=True))
        return Expr(terms=((1.0, node),)) if is_same and result.terms == ((1.0, node),) else result

    def at_expr(expr: Expr, nodes: list[Expr]) -> Expr:
        replaced = [(c, Expr.of(values[j])) for j, c in expr.linear.items() if j in values]
        pairs = list(zip(expr.terms, nodes, strict=True))
        if not replaced and all(new.terms and new.terms[0][1] is old for (_, old), new in pairs):
            return expr
        kept = Expr({j: c for j, c in expr.linear.items() if j not in values}, expr.constant)
        return combine([(1.0, kept), *replaced, *((c, new) for (c, _), new in pairs)])

    return BottomUp(at_node, at_expr)


def rebuilt(expr: Expr, nodes: list[Expr]) -> Expr:
    """The expression with these in the places of its nodes."""
    terms = ((c, node) for (c, _), node in zip(expr.terms, nodes, strict=True))
    return combine([(1.0, Expr(expr.linear, expr.constant)), *terms]) if nodes else expr


def net(total: float, term: float) -> float:
    """The sum of two coefficients. What rounding leaves of 0 would pass for a real one."""
    total += term
    return 0.0 if abs(total) < CANCELLED * abs(term) else total


def combine(parts: Iterable[tuple[float, Expr]]) -> Expr:
    """The weighted sum of expressions, with like terms merged and zeros dropped."""
    linear: dict[int, float] = {}
    terms: dict[Node, float] = {}
    constant = 0.0
    for weight, part in parts:
        constant += weight * part.constant
        for j, c in part.linear.items():
            linear[j] = net(linear[j], weight * c) if j in linear else weight * c
        for c, node in part.terms:
            terms[node] = net(terms.get(node, 0.0), weight * c)
    return Expr(
        {j: c for j, c in linear.items() if c},
        constant,
        tuple((c, node) for node, c in terms.items() if c),
    )


def apply(op: Operation, *args: Expr) -> Expr:
    """`op(*args)` with constants folded, and with every spelling of a ratio as one "div"."""
    if all(arg.is_constant for arg in args):
        return Expr(constant=operate(op, [arg.constant for arg in args]))
    if op == "group" and args[0].is_affine:
        return args[0]
    if op == "if" and args[0].is_constant:
        return args[0] if math.isnan(args[0].constant) else args[1 if args[0].constant else 2]
    if op == "mul":
        for one, other in (args, args[::-1]):
            if one.is_constant:
                return other * one.constant
        for one, other in (args, args[::-1]):
            if not one.linear and not one.constant and len(one.terms) == 1:
                c, inner = one.terms[0]
                if inner.op == "div" and inner.args[0].is_constant:
                    return apply("div", other * (c * inner.args[0].constant), inner.args[1])
    elif op == "div":
        if args[1].is_constant:
            return args[0] * operate("div", [1.0, args[1].constant])
    elif op == "pow" and args[1].is_constant:
        if args[1].constant == 0:
            return Expr(constant=1.0)
        if args[1].constant == 1:
            return args[0]
        if args[1].constant == -1:
            return 1.0 / args[0]
    return Expr(terms=((1.0, Node(op, args)),))


def _at_edge(node: Node, values: list[float], x: Any, result: float) -> float:
    """The limit at the edge of a domain, where an LP's vertex may lie or miss by rounding."""
    op, args = node
    if op == "mul":
        # As in x log x.
        return 0.0 if 0 in values and not any(map(math.isnan, values)) else result
    size = abs(args[0].constant) + sum(abs(c * x[j]) for j, c in args[0].linear.items())
    if not -DOMAIN_MISS * size <= values[0] <= ROUNDED_ZERO * size:
        return result
    if op in ("log", "log10"):
        return -math.inf
    return 0.0 if op == "sqrt" or (op == "pow" and values[1] > 0) else result
