"""The blocks that wait for the whole model: they keep their arguments until it is solved."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, replace
from typing import Any, ClassVar

from pyomo.core import value
from pyomo.core.base.boolean_var import BooleanVarData
from pyomo.core.expr import NumericValue
from pyomo.core.expr.relational_expr import RelationalExpression

from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.model.arguments import argument, awaits_values, expression_argument
from pyomo_fuzzy.model.base import FuzzyBlockData, blamed_on
from pyomo_fuzzy.model.guard import add_guard, holding, refuse_unexpanded, rewritten
from pyomo_fuzzy.pyomo_internals import lost_expression


class Argument:
    """Base of the dataclasses that can be arguments, and hold expressions in their fields."""


class Declaration(FuzzyBlockData):
    """A block whose arguments can be read and reassigned as attributes.

    Their expressions live in the row `guard`, where Pyomo finds them. `_given` has the arguments
    whole, and follows that row whenever a transformation rewrites it. They may hold mutable
    parameters, so `_resolve` runs anew for each solve.
    """

    _defaults: ClassVar[dict[str, Any]] = {}
    _given: dict[str, Any]
    #: The constraint that `soften` put it in place of, whose name it is reported under.
    _stands_for: tuple[Any, ...] = ()
    #: The guard, and the relation in it that `_given` agrees with. They are in a tuple because
    #: a Pyomo block adopts any component that is assigned to it.
    _guard: tuple[Any, ...] = ()

    def _resolve(self) -> Any:
        """Check the arguments' current values, and return them in plain form."""
        raise NotImplementedError

    def _declare(self, arguments: dict[str, Any]) -> None:
        self._given = {"expr": expression_argument(self, arguments)}
        for key, default in self._defaults.items():
            self._given[key] = argument(self, arguments, key, default)
        self._check()
        self._add_guard()

    def _check(self) -> None:
        if not awaits_values(*(given for key, given in self._given.items() if key != "expr")):
            self._resolve()

    def _add_guard(self) -> None:
        add_guard(self, refuse_unexpanded)
        self._guard = self.guard, self.guard.expr
        self._write_guard(self._unit_checks())

    def _write_guard(self, checks: list[Any]) -> None:
        if self._guard:
            guard = self._guard[0]
            guard.set_value(holding(self.tripwire, [*self._expressions(), *checks]))
            self._guard = guard, guard.expr

    def __setstate__(self, state: Any) -> None:
        super().__setstate__(state)
        own = self.__dict__
        if "_given" in own:
            if own["_given"] is None:
                raise lost_expression()
            own["_given"] |= {k: v for k, v in self._defaults.items() if k not in own["_given"]}
        if "_guard" not in own and "guard" in own:
            self._from_format_1()

    def _from_format_1(self) -> None:
        """Its guards held no expression. The rest of the model may be only half read."""
        self._guard = self.guard, self.guard.expr
        with suppress(AttributeError):
            self._write_guard([])

    def _unit_checks(self) -> list[Any]:
        """Expressions that have consistent units only if the arguments agree in theirs."""
        return []

    def _guarded(self) -> Iterable[Declaration]:
        """The blocks whose expressions its guard holds."""
        return (self,)

    def _expressions(self) -> list[Any]:
        found: list[Any] = []

        def record(expr: Any) -> Any:
            found.append(expr)
            return expr

        for block in self._guarded():
            for given in block._given.values():
                _mapped(given, record)
        return found

    def _current(self) -> dict[str, Any]:
        """The arguments, as transformations have left them."""
        if self._guard and (guard := self._guard[0]).expr is not self._guard[1]:
            with blamed_on(self):
                new = rewritten(guard, self._guard[1])
            for block in self._guarded():
                block._given = {
                    key: _mapped(given, lambda old: new.get(id(old), old))
                    for key, given in block._given.items()
                }
            self._guard = guard, guard.expr
            self._write_guard(self._unit_checks())
        return self._given

    @property
    def _is_bare(self) -> bool:
        """Whether it holds no component but its own, so that a walk need not enter it."""
        return len(self._decl) == (2 if self._guard else 0)

    def _require_guard(self) -> None:
        if self._guard and self._guard[0].parent_block() is not self:
            raise ModelError(
                "its row `guard`, which holds its expressions, was deleted; declare it anew"
            )

    def update(self, **arguments: Any) -> None:
        """Change several arguments at once. Bad values leave the block as it was."""
        unknown = sorted(key for key in arguments if key not in self._given or key[0] == "_")
        if unknown:
            raise TypeError(f"{self.name} has no argument {unknown[0]!r}")
        self._change(arguments)

    def _change(self, arguments: dict[str, Any]) -> None:
        before = self._current()
        self._given = {**before, **arguments}
        try:
            with blamed_on(self):
                self._check()
                self._write_guard(self._unit_checks())
        except BaseException:
            self._given = before
            raise

    def __getattr__(self, name: str) -> Any:
        if name in self.__dict__.get("_given", ()):
            return self._current()[name]
        raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def __setattr__(self, name: str, given: Any) -> None:
        if name in self.__dict__.get("_given", ()):
            self.update(**{name: given})
        else:
            super().__setattr__(name, given)

    def display(self, filename: Any = None, ostream: Any = None, prefix: str = "") -> None:
        """Show the expression's value, in place of the guard row."""
        if filename is not None:
            return super().display(filename)
        expr = getattr(self, "expr", None)
        numeric = getattr(expr, "is_numeric_type", bool)()
        shown = f" : {value(expr, exception=False)}" if numeric else ""
        print(f"{prefix}{self.name}{shown}", file=ostream)

    def _pprint_blockdata_components(self, ostream: Any, *_: Any) -> None:
        for key, given in (self._current() if "_given" in self.__dict__ else {}).items():
            if given is not None and key[0] != "_":
                ostream.write(f"{key} : {given}\n")


def _mapped(given: Any, change: Callable[[Any], Any]) -> Any:
    """The argument, with `change(expr)` in place of each of its numeric Pyomo expressions."""
    if given is None or type(given) in (int, float):
        return given
    if isinstance(given, NumericValue):
        return change(given)
    if isinstance(given, RelationalExpression):
        args = tuple(_mapped(arg, change) for arg in given.args)
        is_same = all(new is old for new, old in zip(args, given.args, strict=True))
        return given if is_same else given.create_node_with_local_data(args)
    if isinstance(given, BooleanVarData) and (binary := given.get_associated_binary()) is not None:
        return given if (changed := change(binary)) is binary else changed
    if type(given) in (tuple, list):
        return type(given)(_mapped(item, change) for item in given)
    if isinstance(given, Argument):
        holder: Any = given
        parts = {f.name: _mapped(getattr(holder, f.name), change) for f in fields(holder)}
        return replace(holder, **parts)
    return given
