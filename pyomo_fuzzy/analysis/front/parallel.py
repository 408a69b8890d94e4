"""Answers a front's queries on an executor's workers, each of which keeps a warm model."""

from __future__ import annotations

import pickle
import threading
import time
import uuid
from collections.abc import Collection, Iterator, Sequence
from concurrent.futures import Executor, TimeoutError

from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.executors import as_executor, packed
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.analysis.front.criteria import Criteria
from pyomo_fuzzy.analysis.front.explorer import OutOfTime
from pyomo_fuzzy.analysis.front.subproblems import Query, Reply, answer
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.errors import FuzzyError, SolverError
from pyomo_fuzzy.reformulate.region import Program
from pyomo_fuzzy.solvers.deadline import now

#: Queries in flight. It does not depend on the workers, so that a run repeats.
WIDTH = 16
#: How long past the time limit to wait for a worker to hand in what it has.
_GRACE_SECONDS = 0.5

# A worker cannot know which task is its last, so it keeps one engine until the next front.
_worker = threading.local()


class Workers:
    """A runner for `Explorer`. `program` is the caller's own, and has the deadline."""

    def __init__(
        self,
        executor: object,
        program: Program,
        model: CompiledModel,
        options: Options,
        names: Sequence[str],
        capped: Collection[str],
    ) -> None:
        self._executor: Executor = as_executor(executor)
        self._program = program
        self._payload = packed((model, options, names, capped))
        self._token = uuid.uuid4().hex

    def __call__(self, queries: Sequence[Query]) -> Iterator[Reply]:
        for first in range(0, len(queries), WIDTH):
            yield from self._batch(queries[first : first + WIDTH])

    def _batch(self, queries: Sequence[Query]) -> Iterator[Reply]:
        # By the wall clock, since a task may wait in a queue, and on another machine.
        deadline = time.time() + self._program.seconds_left
        futures = []
        try:
            for query in queries:
                futures.append(
                    self._executor.submit(_work, self._token, self._payload, query, deadline)
                )
            for future in futures:
                patience = self._program.seconds_left + _GRACE_SECONDS
                yield future.result(patience if patience < threading.TIMEOUT_MAX else None)
        except TimeoutError:
            raise OutOfTime from None
        except FuzzyError:
            raise
        except Exception as error:
            raise SolverError(f"The worker failed. {type(error).__name__}: {error}") from error
        finally:
            for future in futures:
                future.cancel()


def _work(token: str, payload: bytes, query: Query, deadline: float) -> Reply:
    if getattr(_worker, "token", None) != token:
        if hasattr(_worker, "engine"):
            _worker.engine.close()
        model, options, names, capped = pickle.loads(payload)
        _worker.engine = Engine(model, options)
        _worker.criteria = Criteria(_worker.engine.setting(options), names, capped)
        _worker.token = token
    _worker.engine.program.deadline = now() + deadline - time.time()
    return answer(_worker.criteria, query)
