"""Makes chosen `Param`s mutable while someone else's code builds the model.

with mutable("demand", "cost"):
    model = build()
"""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches
from typing import NamedTuple

from pyomo.core import Param

from pyomo_fuzzy.errors import ModelError, some_of
from pyomo_fuzzy.model.edits.frozen import keep_reads
from pyomo_fuzzy.model.param.component import adopt
from pyomo_fuzzy.model.param.reads import Reads, recording
from pyomo_fuzzy.pyomo_internals import wrap_param_construction


class _Build(NamedTuple):
    names: tuple[str, ...]
    #: The names of all `Param`s so far.
    met: set[str]
    reads: Reads


_BUILDS: ContextVar[tuple[_Build, ...]] = ContextVar("builds", default=())


@contextmanager
def mutable(*names: str) -> Iterator[None]:
    """Make the `Param`s with these names mutable as they are built, ready for `fuzzify`.

    Those that are computed from them become mutable too. Rules may still compare them, as in
    `if m.demand[i] > 0`. For an abstract model, it is `create_instance()` that belongs inside.

    Parameters
    ----------
    names:
        Each is a `Param`'s own name, which serves for every block, or its full name.
    """
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError("mutable takes the names of Params, as in mutable('demand', 'cost')")
    wrap_param_construction(_construct)
    with recording() as reads:
        build = _Build(names, set(), reads)
        token = _BUILDS.set((*_BUILDS.get(), build))
        try:
            yield
        finally:
            _BUILDS.reset(token)
    keep_reads(reads)
    if missing := [name for name in names if name not in build.met]:
        close = get_close_matches(missing[0], build.met, n=1)
        warnings.warn(
            f"mutable: no Param called {some_of(missing)} was built; "
            + (f"did you mean {close[0]!r}?" if close else "build the model inside the block"),
            stacklevel=3,
        )


def _construct(param: Param, pyomos_way: Callable[[], None]) -> None:
    builds = () if param.is_constructed() else _BUILDS.get()
    pyomos_way()
    for build in builds:
        names = {param.local_name, param.name}
        build.met.update(names)
        is_wanted = id(param) in build.reads.computed or not names.isdisjoint(build.names)
        if is_wanted and not param.mutable:
            adopt(param)
