"""Modules that are slow to import, and so are imported when first used."""

import signal
import threading
from importlib import import_module
from time import perf_counter
from types import ModuleType
from typing import TYPE_CHECKING, Any

#: The time that `import_whole` has taken in this process, which no time limit counts.
loading_seconds = 0.0


def import_whole(name: str) -> ModuleType:
    """Import a module, and only then heed Ctrl-C: half of SciPy would spoil the whole process."""
    global loading_seconds
    # Not `+=`: one import may set off another, whose time must not count twice.
    before, began = loading_seconds, perf_counter()
    try:
        return _import_uninterrupted(name)
    finally:
        loading_seconds = max(loading_seconds, before + perf_counter() - began)


def _import_uninterrupted(name: str) -> ModuleType:
    handler, held = signal.getsignal(signal.SIGINT), []
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        return import_module(name)
    signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
    try:
        return import_module(name)
    finally:
        signal.signal(signal.SIGINT, handler)
        if held:
            handler(*held[0])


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
