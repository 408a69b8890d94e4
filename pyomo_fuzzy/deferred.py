"""Modules that are slow to import, and so are imported when first used."""

import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from time import perf_counter
from types import ModuleType
from typing import TYPE_CHECKING, Any

from pyomo_fuzzy.interrupts import postponed

#: The time that `loading` has taken in this process, which no time limit counts.
loading_seconds = 0.0


@contextmanager
def loading() -> Iterator[None]:
    """For slow imports. Ctrl-C waits for them: half of SciPy would spoil the whole process."""
    global loading_seconds
    # Not `+=`: one import may set off another, whose time must not count twice.
    before, began = loading_seconds, perf_counter()
    # Imports make many objects and no garbage, and each collection would walk all of Pyomo.
    was_collecting = gc.isenabled()
    try:
        gc.disable()
        with postponed():
            yield
    finally:
        if was_collecting:
            gc.enable()
        loading_seconds = max(loading_seconds, before + perf_counter() - began)


def import_whole(name: str) -> ModuleType:
    """Import another package's module, as `loading` does."""
    with loading():
        if name.startswith("scipy.") and "scipy" not in sys.modules:
            _ScipyAlone.load()
        return import_module(name)


class _ScipyAlone:
    """Finds SciPy ahead of Pyomo's import hook, which would load scipy.stats and most of the rest.

    Pyomo still does that when it first needs SciPy itself.
    """

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name) if name == "scipy" else None

    @classmethod
    def load(cls) -> None:
        # New lists, since another thread may be going through the present one.
        sys.meta_path = [cls, *sys.meta_path]
        try:
            import_module("scipy")
        finally:
            sys.meta_path = [finder for finder in sys.meta_path if finder is not cls]


class Deferred:
    """Stands for the module `name`.

    Pyomo's `attempt_import` will not do: it cannot defer a submodule such as `scipy.sparse`.
    """

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        if attribute.startswith("__"):
            # Tools that inspect a module's globals must not set off the import.
            raise AttributeError(attribute)
        found = getattr(import_whole(self._name), attribute)
        setattr(self, attribute, found)
        return found


sparse: Any = Deferred("scipy.sparse")

# Names for annotations too, which `typing.get_type_hints` must resolve at run time.
if TYPE_CHECKING:
    import pandas as pandas
    from matplotlib.axes import Axes as Axes
else:
    pandas = Deferred("pandas")
    Axes = Any  # Matplotlib is optional.
