"""Puts an immutable `Param` back into the rows, where Pyomo has left only its numbers.

The rules that can reach it are run again with its members as symbols, at today's values. Each
must give the row that is there today. Whatever has no rule must hold none of its numbers.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import ExitStack, suppress
from typing import Any

from pyomo.core import Param, Var
from pyomo.core.base.block import BlockData

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.declaration import Declaration
from pyomo_fuzzy.model.edits.computed_params import may_use, ruled_params, without_pyomos_log
from pyomo_fuzzy.model.edits.copies import is_copy, next_line, notes_on_copies
from pyomo_fuzzy.model.edits.frozen import keep_reads
from pyomo_fuzzy.model.edits.notes import Note
from pyomo_fuzzy.model.edits.places import RULED, Place, places_of, reruns, skipped
from pyomo_fuzzy.model.edits.reach import Tables, captured, handed_down, reach_of
from pyomo_fuzzy.model.edits.same_row import RowComparer, leaves
from pyomo_fuzzy.model.edits.transformed import is_written
from pyomo_fuzzy.model.fuzzy_var import FuzzyVar, PointsBlock
from pyomo_fuzzy.model.param.reads import Reads, recording
from pyomo_fuzzy.numbers.checks import is_real
from pyomo_fuzzy.pyomo_internals import initializer_of, members_made, rule_of, values_held

Rerun = Callable[[], list[Any]]


class Restorer:
    """Restores `param`, which has just been adopted, and the `Param`s computed from it.

    Each change to the model is entered in `undo`.
    """

    def __init__(self, param: Param, blocks: list[BlockData], undo: ExitStack) -> None:
        self._param, self._blocks, self._undo = param, blocks, undo
        self._params = {id(param): param}
        self._comparer = RowComparer(self._params)
        self._numbers: set[float] = set()
        #: The places that a rule accounts for, with what they held before.
        self._explained: dict[Any, Any] = {}
        self._reads = Reads()
        self._tables: Tables = {}
        #: The components whose rules read what looks like a copy of the numbers.
        self._with_copies: list[str] = []

    def run(self, adopted: Callable[[Param], Any]) -> list[Note]:
        """Edit the model, and return the notes to leave if all else goes well."""
        with without_pyomos_log():
            with recording(keeps_symbols=True):
                self._adopt_computed(adopted)
            self._numbers = {abs(number) for number in self._values()} - {0, math.inf}
            components = [
                component
                for block in self._blocks
                if not (isinstance(block, Declaration) or is_written(block) or _is_logic(block))
                for component in block.component_objects(RULED, descend_into=False)
                if not (component.is_reference() or _is_plumbing(component))
            ]
            for component in components:
                self._run_rule(component)
        places = [place for component in components for place in places_of(component)]
        unexplained = {place.key: place for place in places if place.key not in self._explained}
        notes = self._check_unruled([*unexplained.values(), *self._fuzzy_blocks()])
        notes += notes_on_copies(self._param, self._with_copies, self._blocks_that_reach())
        keep_reads(self._reads)
        return notes

    def _values(self) -> Iterator[float]:
        for param in self._params.values():
            held = values_held(param).values()
            yield from filter(is_real, (*held, param.default()))

    def _adopt_computed(self, adopted: Callable[[Param], Any]) -> None:
        candidates = [param for param in ruled_params(self._blocks) if not param.mutable]
        sources = [self._param]
        for source in sources:
            for param in candidates:
                if (
                    not param.mutable
                    and may_use(param, source, self._tables)
                    and self._follows(param)
                ):
                    sources.append(adopted(param))
                    self._params[id(param)] = param

    def _follows(self, param: Param) -> bool:
        """Whether its rule gives an expression in the parameters."""
        for index in members_made(param):
            try:
                if self._comparer.holds(initializer_of(param)(param.parent_block(), index)):
                    return True
            except Exception:
                continue  # It stays crisp, and is noted as such.
        return False

    def _run_rule(self, component: Any) -> None:
        if (found := rule_of(component)) is None:
            return
        rule, function = found
        block = component.parent_block()
        reach = reach_of(function, block, self._tables)
        reaches = reach.meets(self._params.values())
        # The rule of a block may have handed its numbers to the rules within.
        for outer in self._rules_that_reach(block):
            if not reaches or _has_numbers(handed_down(outer, function)):
                return
        if _has_numbers(reach.expressions) and len(component):
            raise self._refusal(
                f"the rule of {component.name} uses an expression that was built outside it, "
                "which may hold them"
            )
        for index in skipped(component) if reaches else ():
            # For its comparisons alone, which the fuzzy values may reverse.
            with suppress(Exception), recording(keeps_symbols=True) as reads:
                rule(block, index)
                self._reads.comparisons += reads.comparisons
        if any(is_copy(held, self._param) for held in captured(function)):
            self._with_copies.append(component.name)
        for places, rerun in reruns(component, rule):
            if reaches:
                self._rebuild(places, rerun)
            elif not any(map(self._holds_a_number, places)) or self._gives_them(places, rerun):
                self._explained.update((place.key, place.get()) for place in places)

    def _rules_that_reach(self, block: BlockData | None) -> Iterator[Any]:
        """Those of `block` and of the blocks around it."""
        while block is not None:
            found = rule_of(block.parent_component())
            if found and reach_of(found[1], block, self._tables).meets(self._params.values()):
                yield found[1]
            block = block.parent_block()

    def _blocks_that_reach(self) -> list[BlockData]:
        """Those that have `Param`s of their own, and were built by a rule that may use ours."""
        others = [block for block in self._blocks if block is not self._param.parent_block()]
        with_params = [block for block in others if block.component_map(Param)]
        return [block for block in with_params if any(self._rules_that_reach(block))]

    def _gives_them(self, places: list[Place], rerun: Rerun) -> bool:
        """Whether a rule that seems not to use the parameters accounts for their numbers."""
        try:
            self._rebuild(places, rerun)
        except ModelError:
            return False
        return True

    def _rebuild(self, places: list[Place], rerun: Rerun) -> None:
        name = places[0].name if places else self._param.name
        try:
            with recording(keeps_symbols=True) as reads:
                new = rerun()
            is_same = self._agree([place.get() for place in places], new)
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
            raise self._refusal(
                f"the rule of {name} fails when it is run again ({cause})",
                self._way_round(rerun),
            ) from error
        if not is_same:
            raise self._refusal(
                f"the rule of {name} no longer gives what the model holds there, as after a "
                "clone or an edit"
            )
        if any(self._comparer.holds(member) for member, _ in reads.values.values()):
            raise self._refusal(
                f"the rule of {name} takes the value() of an expression in it",
                self._way_round(rerun),
            )
        self._reads.comparisons += reads.comparisons
        for place, expr in zip(places, new, strict=True):
            old = self._explained[place.key] = place.get()
            if self._comparer.holds(expr):
                self._replace(place, old, expr)

    def _replace(self, place: Place, old: Any, new: Any) -> None:
        self._undo.callback(place.set, old)
        place.set(new)

    def _agree(self, first: list[Any], second: list[Any]) -> bool:
        return len(first) == len(second) and all(map(self._comparer.same, first, second))

    def _way_round(self, rerun: Rerun) -> str | None:
        """For a rule that has failed; None if `mutable` is the way."""
        try:
            with recording() as reads:
                rerun()
        except (TypeError, RuntimeError):
            return "It needs a plain number, as for NumPy, a count or a label, so leave it crisp"
        except Exception:
            return None
        if not reads.values:
            return None
        return (
            "Write it with Pyomo's functions and without value(), or build the model "
            f"{next_line(self._param)}, where what that rule computes stays crisp"
        )

    def _fuzzy_blocks(self) -> Iterator[Place]:
        """Their rules are gone, but one that `soften` made follows the row that it stands for."""
        for block in self._blocks:
            if isinstance(block, Declaration) and getattr(block, "expr", None) is not None:
                place = Place(block)
                row = next((Place(row) for row in block._stands_for), None)
                was = None if row is None else self._explained.get(row.key)
                if row is None or not self._comparer.same(place.get(), was):
                    yield place
                elif self._comparer.holds(row.get()):
                    self._replace(place, place.get(), row.get())

    def _holds_a_number(self, place: Place) -> bool:
        """Whether one of the parameters' values is there, 1 apart."""
        return any(size != 1 and size in self._numbers for size in _sizes(place.get()))

    def _check_unruled(self, places: list[Place]) -> list[Note]:
        """Refuse rows that may hold the numbers; of bounds, only those that plainly do."""
        # Any number may have been computed from the parameters, and a factor of 1 is not kept.
        has_one = 1 in self._numbers
        stored = set(map(id, self._values()))
        earlier = self._declared_earlier()
        rows: list[str] = []
        bounds: dict[str, None] = {}
        for place in places:
            sizes = set(_sizes(place.get())) - {0, math.inf}
            if id(place.member.parent_component()) in earlier:
                is_doubtful = self._holds_a_number(place)
            else:
                is_doubtful = bool(sizes - {1})
            if place.side is None:
                if is_doubtful or (has_one and place.get() is not None):
                    rows.append(place.name)
            elif is_doubtful and id(place.get()) in stored:
                rows.append(f"a bound of {place.name}")
            elif is_doubtful:
                bounds[place.member.parent_component().name] = None
        if rows:
            raise self._refusal(f"{some_of(rows)} may hold its numbers, with no rule to run again")
        text = (
            f"bounds without a rule stay crisp; if they were computed from {self._param.name}, "
            f"build the model {next_line(self._param)}"
        )
        return [Note(self._param.parent_block(), list(bounds), text)] if bounds else []

    def _declared_earlier(self) -> set[int]:
        """The scalar rows and the variables that were there before the parameter was."""
        earlier = set()
        for component in self._param.parent_block().component_objects(descend_into=False):
            if component is self._param:
                break
            if component.ctype is Var or not component.is_indexed():
                earlier.add(id(component))
        return earlier

    def _refusal(self, cause: str, way_out: str | None = None) -> ModelError:
        if way_out is None:
            way_out = f"Build the model {next_line(self._param)}, or declare it with mutable=True"
        return ModelError(
            f"{self._param.name} is immutable, so the rows hold only its numbers, and {cause}. "
            f"{way_out}; or else fuzzify the Constraint or Objective that uses it"
        )


def _is_logic(block: BlockData) -> bool:
    """Whether Pyomo wrote it for logical constraints, whose numbers are counts."""
    return "_logical_to_disjunctive" in block.name or "logic_to_linear" in block.name


def _sizes(expr: Any) -> Iterator[float]:
    return (abs(leaf) for leaf in leaves(expr) if is_real(leaf))


def _has_numbers(expressions: list[Any]) -> bool:
    return any(size not in (0, 1, math.inf) for expr in expressions for size in _sizes(expr))


def _is_plumbing(component: Any) -> bool:
    """Of a `FuzzyVar`, only the bounds of its points can hold the user's numbers."""
    is_within = isinstance(component.parent_block(), PointsBlock)
    return isinstance(component, FuzzyVar) or (is_within and component.ctype is not Var)
