"""Feasible regions that grow by groups of rows, and share one numbering of columns and rows.

One solve is many solver calls on nearly the same rows. A group of the same name
always gets the same columns and row keys, so a backend sends only what changed.
"""

from __future__ import annotations

import math
import weakref
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import compress, pairwise
from typing import Any, NamedTuple

import numpy as np

from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.intervals import Box, Interval
from pyomo_fuzzy.compiler.compiled import CompiledModel, Row
from pyomo_fuzzy.compiler.origin import Origins
from pyomo_fuzzy.deferred import sparse
from pyomo_fuzzy.reformulate.reformulation import Chain
from pyomo_fuzzy.solvers.choice import Solvers
from pyomo_fuzzy.solvers.deadline import now
from pyomo_fuzzy.solvers.problem import ActiveSet, Backend, NonlinearRow, Problem

#: A linear membership's row: the name of its goal, and its `Origin.side`.
LineId = tuple[str, int]


class Program:
    """What the regions of one model share: the numbering, the solvers and the deadline."""

    def __init__(self, model: CompiledModel, solvers: Solvers, chain: Chain | None = None) -> None:
        self.model = model
        #: The model as it was declared.
        self.source = model
        #: The reformulations that made `model` from the user's.
        self.chain = chain or Chain()
        self.solvers = solvers
        self.deadline = math.inf
        #: The limit that last stopped a solver early.
        self.last_limit = "time limit"
        #: The names of the rows whose big-M was taken from the `BigM` suffix.
        self.trusted_big_m: dict[str, None] = {}
        #: If set, it runs each optimisation, and adds the rows that a point turns out to break.
        self.lazy_rows: Callable[..., Any] | None = None
        self._columns: dict[Hashable, int] = {}
        self._keys: dict[tuple[Hashable, int], list[Hashable]] = {}

    def follow(self, earlier: Program) -> None:
        """Take over the numbering of the same model at other data, so that solvers stay warm."""
        self._columns, self._keys = earlier._columns, earlier._keys
        if "side_backend" in vars(earlier):
            self.side_backend = earlier.side_backend

    @property
    def width(self) -> int:
        """The number of columns so far, the formulation's included."""
        return len(self.model.names) + len(self._columns)

    @property
    def seconds_left(self) -> float:
        """Until the deadline."""
        return max(self.deadline - now(), 0.0)

    @cached_property
    def side_backend(self) -> Backend:
        """For bounds and other side questions, which would spoil the main backend's basis."""
        return self.solvers.fresh_linear()

    def column(self, key: Hashable) -> int:
        """The number of the formulation's column with this key."""
        return self._columns.setdefault(key, self.width)

    def row_keys(self, label: Hashable, count: int) -> list[Hashable]:
        """Keys for a group of rows, the same whenever it is built."""
        if (label, count) not in self._keys:
            self._keys[label, count] = [(label, i) for i in range(count)]
        return self._keys[label, count]

    def whole_space(self) -> Region:
        """The variables' own bounds, and no row."""
        model = self.model
        return Region(self, model.lower, model.upper, model.integer)


class Column(NamedTuple):
    """A variable that the formulation adds."""

    name: str
    lower: float
    upper: float
    integer: bool = False
    #: A binary of ours that picks one piece of a piecewise function.
    picks_piece: bool = False


class LinearRows(NamedTuple):
    """A group of rows in sparse form. They are `native` if the Pyomo model already has them."""

    keys: Sequence[Hashable]
    names: Sequence[str]
    data: np.ndarray
    indices: np.ndarray
    lengths: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    native: bool
    origins: Origins = Origins()

    def without(self, dropped: Sequence[int]) -> LinearRows:
        """The other rows."""
        kept = np.ones(len(self.keys), bool)
        kept[dropped] = False
        entries, flags = np.repeat(kept, self.lengths), kept.tolist()
        return LinearRows(
            list(compress(self.keys, flags)),
            list(compress(self.names, flags)),
            self.data[entries],
            self.indices[entries],
            self.lengths[kept],
            self.lower[kept],
            self.upper[kept],
            self.native,
            self.origins.take(kept),
        )

    def lines(self) -> Iterator[tuple[int, LineId]]:
        """The position and identity of each row that a linear membership can take the place of."""
        kind, side, _, _, bridges = self.origins
        is_line = ((kind == "limit") | (kind == "line")) & (bridges == "")
        if not np.any(is_line):
            return iter(())
        flags, sides = (np.broadcast_to(one, len(self.keys)).tolist() for one in (is_line, side))
        return compress(enumerate(zip(self.names, sides, strict=True)), flags)

    def one_by_one(self) -> Iterator[Row]:
        """Each as a `Row`."""
        indices, data = self.indices.tolist(), self.data.tolist()
        spans = pairwise([0, *np.cumsum(self.lengths).tolist()])
        origins = self.origins.each(len(self.keys))
        for i, ((start, end), origin) in enumerate(zip(spans, origins, strict=True)):
            pairs = zip(indices[start:end], data[start:end], strict=True)
            expr = Expr({j: c for j, c in pairs if c})
            lower, upper = self.lower.item(i), self.upper.item(i)
            yield Row(self.names[i], expr, lower, upper, None, self.native, origin)


@dataclass(frozen=True, eq=False)
class Region:
    """Columns and rows. It never changes; a `RegionBuilder` makes a smaller one from it."""

    program: Program
    #: The bounds and integrality of the model's own columns.
    lower: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    columns: Mapping[int, Column] = field(default_factory=dict)
    linear: tuple[LinearRows, ...] = ()
    nonlinear: tuple[tuple[Hashable, Row], ...] = ()
    #: The proved sign of each denominator.
    signs: Mapping[Expr, int] = field(default_factory=dict)
    #: The column that stands for |h|: an upper bound on it, or if flagged a lower bound.
    magnitudes: Mapping[tuple[Expr, bool], Expr] = field(default_factory=dict)
    groups: tuple[str, ...] = ()
    #: Narrow the region to the optima of earlier LPs.
    active_sets: tuple[ActiveSet, ...] = ()
    #: By key, the lines that have taken the place of other rows.
    replaced: Mapping[Hashable, LineId] = field(default_factory=dict)
    _assembled: dict[int, Problem] = field(default_factory=dict, init=False)

    def bounds(self, column: int) -> Interval:
        """Those of one column."""
        if column < len(self.lower):
            return self.lower.item(column), self.upper.item(column)
        return self.columns[column][1:3]

    @cached_property
    def box(self) -> Box:
        """For interval arithmetic over the columns' bounds."""
        # Through a proxy, since a cycle would keep a whole model alive until the collector runs.
        return Box(partial(Region.bounds, weakref.proxy(self)))

    @cached_property
    def has_integers(self) -> bool:
        """Whether some integer column is not fixed."""
        own = np.any(self.integer & (self.lower < self.upper))
        return bool(own) or any(column.integer for column in self.columns.values())

    def rows(self) -> Iterator[Row]:
        """Every row, one by one: the linear ones first."""
        for block in self.linear:
            yield from block.one_by_one()
        yield from (row for _, row in self.nonlinear)

    def with_bounds(self, lower: np.ndarray, upper: np.ndarray) -> Region:
        """With other bounds on the model's own columns."""
        return replace(self, lower=lower, upper=upper)

    def with_integers_fixed(self, x: np.ndarray) -> Region:
        """The region with every integer column, the formulation's too, at its value in `x`."""
        own = x[: len(self.lower)]
        lower, upper = (np.where(self.integer, own, bound) for bound in (self.lower, self.upper))
        columns = {
            j: Column(column.name, x.item(j), x.item(j)) if column.integer else column
            for j, column in self.columns.items()
        }
        return replace(self, lower=lower, upper=upper, columns=columns)

    def with_lines(self, lines: LinearRows) -> Region:
        """With rows of the kind "line", each in the place and under the key of its goal's limit.

        Their own keys are their `LineId`s.
        """
        keys: dict[Any, Hashable] = {line: line for line in lines.keys}
        blocks = []
        for rows in self.linear:
            dropped = {i: line for i, line in rows.lines() if line in keys}
            keys.update((line, rows.keys[i]) for i, line in dropped.items())
            blocks.append(rows.without(list(dropped)) if dropped else rows)
        region = replace(
            self,
            linear=(*blocks, lines._replace(keys=list(keys.values()))),
            replaced={**self.replaced, **{key: line for line, key in keys.items()}},
        )
        return replace(region, active_sets=tuple(map(region.inherited_part, self.active_sets)))

    def inherited_part(self, active_set: ActiveSet) -> ActiveSet:
        """Without the rows that were replaced, since their keys mean other rows elsewhere."""
        if not self.replaced:
            return active_set
        rows = {key: value for key, value in active_set.rows.items() if key not in self.replaced}
        return ActiveSet(active_set.columns, rows)

    def with_active_set(self, active_set: ActiveSet) -> Region:
        """Columns and keys that this region lacks are left out: later groups may reuse them."""
        keys = {key for rows in self.linear for key in rows.keys}
        own = ActiveSet(
            {
                j: v
                for j, v in active_set.columns.items()
                if j < len(self.lower) or j in self.columns
            },
            {key: value for key, value in active_set.rows.items() if key in keys},
        )
        return replace(self, active_sets=(*self.active_sets, own))

    def problem(self, objective: Expr, start: np.ndarray | None = None) -> Problem:
        """What a backend needs to minimise `objective` here."""
        width = self.program.width
        if width not in self._assembled:
            self._assembled.clear()
            self._assembled[width] = self._assemble(width)
        problem = self._assembled[width]
        if start is not None:
            start = np.concatenate([start, np.zeros(width - len(start))])
            start = np.minimum(np.maximum(start, problem.lower), problem.upper)
        return replace(problem, objective=objective, start=start)

    def _assemble(self, width: int) -> Problem:
        spare = np.zeros(width - len(self.lower))
        lower, upper = np.concatenate([self.lower, spare]), np.concatenate([self.upper, spare])
        integer = np.concatenate([self.integer, spare > 0])
        for j, column in self.columns.items():
            lower[j], upper[j], integer[j] = column.lower, column.upper, column.integer

        def joined(part: str, kind: type) -> np.ndarray:
            arrays = [getattr(rows, part) for rows in self.linear]
            return np.concatenate([np.empty(0, kind), *arrays], dtype=kind)

        lengths = joined("lengths", np.int32)
        starts = np.concatenate([[0], np.cumsum(lengths)], dtype=np.int32)
        arrays = joined("data", float), joined("indices", np.int32), starts
        matrix = sparse.csr_array(arrays, shape=(len(lengths), width))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        keys = [key for rows in self.linear for key in rows.keys]
        row_lower, row_upper = joined("lower", float), joined("upper", float)
        for active_set in self.active_sets:
            pinned = list(active_set.columns)
            lower[pinned] = upper[pinned] = list(active_set.columns.values())
            tight = [i for i, key in enumerate(keys) if key in active_set.rows]
            row_lower[tight] = row_upper[tight] = [active_set.rows[keys[i]] for i in tight]
        return Problem(
            lower,
            upper,
            integer,
            keys,
            matrix,
            row_lower,
            row_upper,
            Expr(),
            [NonlinearRow(key, row.expr, row.lower, row.upper) for key, row in self.nonlinear],
            self.signs,
            declared_order=self.program.model.declared_order,
        )
