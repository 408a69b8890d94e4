"""The compiled model behind a result, kept for the questions that take further solves."""

from __future__ import annotations

import pickle
from contextlib import suppress
from typing import Any

from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import ModelError


class Source:
    """It is pickled apart, so that a result opens even where its model no longer does."""

    def __init__(self, model: CompiledModel | None = None) -> None:
        self._model: CompiledModel | bytes | None = model

    def model(self, asker: str) -> CompiledModel:
        """The model as it was declared."""
        if isinstance(self._model, bytes):
            with suppress(Exception):
                self._model = pickle.loads(self._model)
        if not isinstance(self._model, CompiledModel):
            raise ModelError(
                f"{asker} needs the model's rows, which were not saved with this result; solve "
                "again, with fz.solve(model, **saved.options) or fz.optimal_value(model)"
            )
        return self._model

    def __getstate__(self) -> dict[str, Any]:
        import cloudpickle

        if isinstance(self._model, CompiledModel):
            with suppress(
                pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError
            ):
                return {"_model": cloudpickle.dumps(self._model)}
        return {"_model": self._model if isinstance(self._model, bytes) else None}
