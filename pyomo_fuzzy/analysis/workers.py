"""Solves a sweep's points, here or on an executor's workers."""

from __future__ import annotations

import pickle
import threading
import uuid
from collections.abc import Generator, Hashable, Iterable
from concurrent.futures import Future, as_completed
from contextlib import ExitStack, closing
from functools import lru_cache
from typing import NamedTuple

import cloudpickle

from pyomo_fuzzy.algorithms.engine import Engine
from pyomo_fuzzy.algorithms.executors import as_executor, packed
from pyomo_fuzzy.algorithms.options import Options
from pyomo_fuzzy.algorithms.recourse.engine import TwoStageEngine, engine_for
from pyomo_fuzzy.analysis.solve import solve_in
from pyomo_fuzzy.analysis.study import Case, Study
from pyomo_fuzzy.compiler.compiled import CompiledModel
from pyomo_fuzzy.deferred import import_whole
from pyomo_fuzzy.errors import ModelError
from pyomo_fuzzy.results.options import UsedOptions
from pyomo_fuzzy.results.record import ModelRecord
from pyomo_fuzzy.results.snapshot import attached, detached, record_of
from pyomo_fuzzy.results.solution import Solution, status_of

# A worker cannot know which task is its last, so it keeps its engines until the next sweep.
_worker = threading.local()


class Finished(NamedTuple):
    """One point of a sweep."""

    position: int
    solution: Solution
    #: Whether the model or the options were refused there.
    refused: bool


class _Engines:
    """The warm engines of one model: one for each choice of definitions, which change the model."""

    def __init__(self) -> None:
        #: Each with the case whose data it has.
        self._engines: dict[object, tuple[Engine | TwoStageEngine, Case]] = {}

    def close(self) -> None:
        while self._engines:
            self._engines.popitem()[1][0].close()

    def solve(self, position: int, case: Case) -> Finished:
        options, key = case.options, _kind(case.variants.model, case.options)
        try:
            engine, last = self._engines.get(key, (None, None))
            if engine is None or last is None or not case.has_data_of(last):
                model = case.variants.at(case.values)
                if isinstance(engine, Engine):
                    # If this fails, the old engine's solvers may be closed already.
                    del self._engines[key]
                    with ExitStack() as failure:
                        failure.callback(engine.close)
                        engine = Engine(model, options, engine)
                        failure.pop_all()
                else:
                    engine = engine_for(model, options)
                self._engines[key] = engine, case
            return Finished(position, solve_in(engine, options), False)
        except Exception as error:
            return _failed(position, error, options)


def _failed(position: int, error: Exception, options: Options) -> Finished:
    """Even a fault in a user's own method or ranking must not cost the other points."""
    status, refused = status_of(error), isinstance(error, ModelError)
    is_ours = refused or status != "error"
    message = str(error) if is_ours else f"{type(error).__name__}: {error}"
    return Finished(position, without_solution(status, message, options), refused)


def _case(study: Study, position: int) -> Case | Finished:
    """A point's data may keep the model from being compiled."""
    try:
        return study.case(position)
    except Exception as error:
        return _failed(position, error, study.options[position])


def _kind(model: CompiledModel, options: Options) -> object:
    """Points of one kind share an engine and a record."""
    if options.has_stages:
        return None
    if not model.fuzzy_parts.is_pending:
        return options.definitions
    # An engine compares and ranks fuzzy variables once. A user's ranking need not be hashable.
    by_name = options.readings or {}
    readings = options.reading, options.objective_reading, *by_name.values()
    return options.definitions, *by_name, *map(_identity, readings)


def _identity(reading: object) -> object:
    return reading if isinstance(reading, Hashable) else object()


def without_solution(status: str, message: str, options: Options) -> Solution:
    """What stands in a sweep for a point that has no solution."""
    method = None if options.method is None else str(options.method)
    return Solution(
        status,
        method=method,
        alpha=options.alpha,
        beta=options.beta,
        message=message,
        _options=UsedOptions.of(options),
    )


def in_turn(study: Study, order: Iterable[int]) -> Generator[Finished, None, None]:
    """Solve the points in this thread, each from where the last one ended."""
    with closing(_Engines()) as engines:
        for position in order:
            case = _case(study, position)
            yield engines.solve(position, case) if isinstance(case, Case) else case


def in_parallel(
    study: Study, order: Iterable[int], executor: object
) -> Generator[Finished, None, None]:
    """One task for each point, so that a lost worker or Ctrl-C costs only unfinished ones."""
    pool, token, pack_model = as_executor(executor), uuid.uuid4().hex, lru_cache(1)(packed)
    waiting: dict[Future[bytes], tuple[int, Case]] = {}
    records: dict[object, ModelRecord] = {}
    # Reading an answer needs it, and a Ctrl-C during that import would spoil the finished points.
    import_whole("scipy.sparse")

    def finished(future: Future[bytes]) -> Finished:
        position, (variants, values, options) = waiting[future]
        try:
            solution, refused = pickle.loads(future.result())
        except Exception as error:
            message = f"The worker failed. {type(error).__name__}: {error}"
            return Finished(position, without_solution("error", message, options), False)
        if solution.score is None:
            return Finished(position, solution, refused)
        if (key := (_kind(variants.model, options), variants, *map(id, values))) not in records:
            records[key] = record_of(variants.at(values), options)
        return Finished(position, attached(solution, records[key], options), refused)

    try:
        for position in order:
            if not isinstance(case := _case(study, position), Case):
                yield case
                continue
            task = pack_model(case.variants), packed((case.values, case.options))
            try:
                future = pool.submit(_work, token, *task)
            except RuntimeError as error:
                future = Future()
                future.set_exception(error)
            waiting[future] = position, case
        for future in as_completed(list(waiting)):
            yield finished(future)
            del waiting[future]
    except KeyboardInterrupt:
        for future in waiting:
            if future.done() and not future.cancelled() and future.exception() is None:
                yield finished(future)
        raise
    finally:
        for future in waiting:
            future.cancel()


def _work(token: str, model: bytes, point: bytes) -> bytes:
    # A terminal's Ctrl-C reaches the workers too, whose queued tasks can no longer be cancelled.
    if getattr(_worker, "interrupted", None) == token:
        raise KeyboardInterrupt
    try:
        if getattr(_worker, "token", None) != token:
            if hasattr(_worker, "engines"):
                _worker.engines.close()
            _worker.engines, _worker.token, _worker.model = _Engines(), token, None
        if _worker.model != model:
            _worker.variants, _worker.model = pickle.loads(model), model
        case = Case(_worker.variants, *pickle.loads(point))
        _, solution, refused = _worker.engines.solve(0, case)
    except KeyboardInterrupt:
        _worker.interrupted = token
        raise
    return cloudpickle.dumps((detached(solution), refused))
