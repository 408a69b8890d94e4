"""A result saved as JSON opens whole, and any other file is refused."""

import copy
import dataclasses
import datetime
import inspect
import json
import math
import pickle
import random
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from enum import Enum
from functools import cache

import jsonschema
import numpy as np
import pyomo.environ as pyo
import pytest
import stored_samples as samples
from pytest import approx
from two_stage_models import depots

import pyomo_fuzzy as fz
from pyomo_fuzzy.algebra.expression import Expr
from pyomo_fuzzy.algebra.external import External
from pyomo_fuzzy.compiler.inputs import Inputs
from pyomo_fuzzy.reformulate.readings.point import ObjectiveReadings
from pyomo_fuzzy.results.loading import KINDS
from pyomo_fuzzy.results.storage import file
from pyomo_fuzzy.results.storage.shapes import Record, Shape
from pyomo_fuzzy.solvers.problem import Problem

results = cache(samples.results)
every_result = pytest.mark.parametrize("name", samples.RESULTS)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "result.json"


def reopened(result, path):
    result.save(path)
    return fz.load(path)


def contents(thing):
    """All that a result holds, as nested lists and dicts."""
    if isinstance(thing, fz.FuzzyNumber):
        return [thing.cut(level) for level in (0, 0.123, 1)]
    if isinstance(thing, Expr):
        return contents([thing.linear, thing.constant, thing.terms])
    if isinstance(thing, Problem):
        rows = [(row.expr, row.lower, row.upper) for row in thing.nonlinear_rows]
        bounds = thing.lower, thing.upper, thing.row_lower, thing.row_upper
        return contents([*bounds, thing.matrix.toarray(), rows, [*thing.denominator_signs.items()]])
    if isinstance(thing, np.ndarray | np.generic):
        return contents(thing.tolist())
    if isinstance(thing, float) and math.isnan(thing):
        return "nan"
    if isinstance(thing, str | int | float | frozenset | Enum | type | None):
        return thing
    if isinstance(thing, Sequence) and not hasattr(thing, "save"):
        return [contents(item) for item in thing]
    if isinstance(thing, Mapping) and not hasattr(thing, "save"):
        return {key: contents(value) for key, value in thing.items()}
    if dataclasses.is_dataclass(thing):
        return {one.name: contents(getattr(thing, one.name)) for one in dataclasses.fields(thing)}
    has_own = "__getstate__" in vars(type(thing)) and not isinstance(thing, ObjectiveReadings)
    state = thing.__getstate__() if has_own or isinstance(thing, Inputs) else vars(thing)
    defaults = {name: getattr(thing, name) for name in inspect.get_annotations(type(thing))}
    # The compiled model is left out on purpose.
    return contents({name: v for name, v in (defaults | state).items() if name != "source"})


def test_the_samples_cover_every_kind():
    assert {type(one) for one in results().values()} == set(KINDS)
    public = [getattr(fz, name) for name in fz.__all__]
    assert {kind for kind in public if hasattr(kind, "save")} == set(KINDS)


@every_result
def test_all_that_a_result_holds_is_stored(name, path):
    """A new field fails here until it has its line in results/storage/."""
    result = results()[name]
    loaded = reopened(result, path)
    assert type(loaded) is type(result) and str(loaded) == str(result)
    assert loaded.to_frame().equals(result.to_frame())
    assert contents(loaded) == contents(result)
    assert contents(pickle.loads(pickle.dumps(loaded))) == contents(result)
    text = path.read_text("utf-8")
    loaded.save(path)
    assert path.read_text("utf-8") == text


def test_a_field_that_no_sample_uses_is_stored_too():
    pending, seen = [kind._shape() for kind in KINDS], set()
    while pending:
        shape = pending.pop()
        if isinstance(shape, dict | tuple):
            pending += shape.values() if isinstance(shape, dict) else shape
        elif isinstance(shape, Shape) and shape not in seen:
            seen.add(shape)
            pending += vars(shape).values()
    made = {s._make: s.fields for s in seen if isinstance(s, Record) and isinstance(s._make, type)}
    del made[External]
    assert fz.Solution in made
    assert {kind: set(fields) for kind, fields in made.items()} == {
        kind: set(inspect.signature(kind).parameters) for kind in made
    }


def test_the_schema_is_up_to_date():
    stored = json.loads(samples.SCHEMA.read_text("utf-8"))
    assert stored == samples.schema(), "run: python tests/stored_samples.py"
    jsonschema.Draft202012Validator.check_schema(stored)


@every_result
def test_files_meet_the_schema(name, path):
    results()[name].save(path)
    data = json.loads(path.read_text("utf-8"), parse_constant=pytest.fail)
    validator = jsonschema.Draft202012Validator(samples.schema())
    assert validator.is_valid(data) and not validator.is_valid(data | {"result": {}})


def test_a_loaded_solution_answers_without_the_model(path):
    old = results()["edited"]
    new = reopened(old, path)
    assert (new.variables, new.options) == (old.variables, old.options)
    assert new.fuzzy_value("spend") == old.fuzzy_value("spend")
    assert new.confidence().equals(old.confidence())
    assert new.simulate(50, seed=2).to_frame().equals(old.simulate(50, seed=2).to_frame())
    assert new.to_frame("x").equals(old.to_frame("x"))
    farm = results()["farm"]
    want = farm.stability().weight_range("wheat")
    assert reopened(farm, path).stability().weight_range("wheat") == approx(want)
    front = results()["front"]
    assert reopened(front, path).best("additive").variables == front.best("additive").variables


def test_what_takes_further_solves_is_refused_once_loaded(path):
    plan = reopened(results()["two_stages"], path)
    value = reopened(results()["optimal_value"], path)
    for ask in (
        plan.confidence,
        plan.simulate,
        lambda: plan.react({}),
        lambda: plan.fuzzy_value("cost"),
        lambda: value.cut(0.1),
        lambda: value.lowest(0),
    ):
        with pytest.raises(fz.ModelError, match="needs the model's rows"):
            ask()
    again = fz.solve(depots(), **plan.options)
    assert again.confidence().equals(results()["two_stages"].confidence())
    assert plan.data == results()["two_stages"].data
    assert value.cut(0.5) == results()["optimal_value"].cut(0.5)


def test_rules_draws_and_tradeoffs_need_no_model(path):
    for name, ask in {
        "with_rules": lambda one: one.rule("make"),
        "reference": lambda one: one.tradeoffs(),
        "simulation": lambda one: one.data,
        "given_draws": lambda one: one.data,
    }.items():
        assert ask(reopened(results()[name], path)).equals(ask(results()[name]))


def test_a_loaded_solution_serves_a_model_built_again(path):
    old, m = results()["planning"], samples.planning()
    new = reopened(old, path)
    assert new.value(m.sales) == old.value(m.sales)
    new.load(m)
    assert m.x["a"].value == old.variables["x[a]"]
    m.del_component("decision")
    assert fz.solve(m, **new.options).score == approx(old.score)


def test_a_fresh_process_needs_nothing_else(path):
    results()["edited"].save(path)
    code = "import sys, pyomo_fuzzy as fz; print(fz.load(sys.argv[1]))"
    printed = subprocess.check_output([sys.executable, "-c", code, path], text=True)
    assert printed.strip() == str(results()["edited"])


def test_any_index_keeps_its_name(path):
    labels = ["1", 1, 2.5, math.inf, 'a"\\[', "東京\ud800\x00", datetime.date(2030, 1, 2), 2**70]
    m = pyo.ConcreteModel()
    m.x = pyo.Var(labels, ["b", 0.5], bounds=(1, 2))
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    solution = fz.solve(m)
    loaded = reopened(solution, path)
    assert loaded.variables == solution.variables
    assert loaded.to_frame(m.x).equals(solution.to_frame(m.x))


def test_a_deep_expression_makes_no_deep_file(path):
    m = pyo.ConcreteModel()
    m.x, m.p = pyo.Var(bounds=(1, 2)), fz.FuzzyParam(initialize=(1, 2, 3))
    body = m.x
    for _ in range(2 * file.MOST_DEPTH):
        body = pyo.sqrt(body + 1)
    m.cost = pyo.Objective(expr=body + m.p * m.x)
    solution = fz.solve(m, alpha=0.5)
    assert reopened(solution, path).fuzzy_value("cost") == solution.fuzzy_value("cost")


def test_arithmetic_on_numbers_is_stored_exactly(path):
    a, b = fz.Triangular(1, 2, 4), fz.FuzzyNumber.from_samples([1, 2, 4, 5, 9])
    m = samples.farm()
    m.area = fz.maximum(a * b, a**2) / fz.Gaussian(1, 0.1) + abs(a - b) - fz.minimum(a, b) + 9
    solution = fz.solve(m)
    assert contents(reopened(solution, path)) == contents(solution)


def test_code_is_left_out_and_the_result_says_so(path):
    m = samples.farm()
    m.area = fz.FuzzyNumber.from_cuts(lambda a: 9 + 2 * a**2, lambda a: 12 - a)
    solution = fz.solve(m, reading=lambda number: number.cut(0.3)[0])
    loaded = reopened(solution, path)
    assert loaded.variables == solution.variables and "approximate" in loaded.notes[-1]
    assert loaded.confidence().to_numpy() == approx(solution.confidence().to_numpy(), abs=1e-4)
    with pytest.raises(fz.ModelError, match="was not saved"):
        fz.solve(m, **loaded.options)
    assert reopened(loaded, path).notes == loaded.notes


def test_an_external_function_is_left_out(path):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2), initialize=1.5)
    m.f = pyo.ExternalFunction(lambda x: x * x, lambda args, fixed: [2 * args[0]])
    m.cost = pyo.Objective(expr=m.f(m.x))
    loaded = reopened(fz.solve(m), path)
    assert loaded.value("cost") == approx(1) and "cost" in str(loaded)
    with pytest.raises(fz.ModelError, match="was not saved"):
        loaded.simulate(5)


def test_a_file_that_is_cut_off_anywhere(path):
    results()["farm"].save(path)
    whole = path.read_bytes().rstrip()
    for length in [*range(60), *range(60, len(whole), 37), len(whole) - 1]:
        path.write_bytes(whole[:length])
        with pytest.raises(fz.ModelError, match="is cut off" if length else "is empty"):
            fz.load(path)


HEADER = b'{"format": "pyomo-fuzzy", "version": '


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'{"Problem": [], "Solver": []}', "is not a result"),
        (b'{"name": "pyomo-fuzzy"}', "is not a result"),
        (b"[1, 2]", "is not a result"),
        (b"PK\x03\x04", "is not a result"),
        (pickle.dumps(1), "pickle.load"),
        (HEADER + b'4, "anything', "version 4, from a later release"),
        (b'{"version": 17, "format": "pyomo-fuzzy"}', "version 17, from a later release"),
        (HEADER + b'"3"}', "damaged"),
        (HEADER + b'3, "kind": "os.system"}', "unknown kind"),
        (HEADER + b'3, "kind": "solution"}', "lacks"),
        (HEADER + b'3, "kind": \xff}', "no longer JSON"),
        (HEADER + b'3, "result": ' + b"[" * 100_000 + b"]" * 100_000 + b"}", "too deep"),
    ],
    ids=lambda given: str(given)[:40],
)
def test_other_files_are_refused(path, content, message):
    path.write_bytes(content)
    with pytest.raises(fz.ModelError, match=message):
        fz.load(path)


def test_a_file_that_another_tool_laid_out(path):
    solution = results()["edited"]
    solution.save(path)
    data = json.loads(path.read_text("utf-8"))
    path.write_text(json.dumps(dict(reversed(data.items())), indent=2), "utf-8-sig", newline="\r\n")
    assert str(fz.load(path)) == str(solution)


def test_damage_is_named_by_its_place(path):
    results()["farm"].save(path)
    data = json.loads(path.read_text("utf-8"))
    data["result"]["x"][1] = "many"
    path.write_text(json.dumps(data))
    with pytest.raises(fz.ModelError, match="damaged at result/x/1: expected a number"):
        fz.load(path)


def places(data):
    for key, value in data.items() if isinstance(data, dict) else enumerate(data):
        yield data, key
        if isinstance(value, dict | list):
            yield from places(value)


@pytest.mark.parametrize("name", ["edited", "farm", "front", "simulation", "best_worst"])
def test_a_wrong_value_anywhere_gives_no_error_but_ours(name, path):
    results()[name].save(path)
    data, chance = json.loads(path.read_text("utf-8")), random.Random(1)
    every, refused = list(places(data)), 0
    for holder, key in chance.sample(every, min(len(every), 150)):
        kept = holder[key]
        holder[key] = copy.copy(chance.choice([None, -1, 10**30, "text", [], {}, [[]], True]))
        path.write_text(json.dumps(data))
        holder[key] = kept
        refused += 1
        with suppress(fz.ModelError):
            str(fz.load(path))
            refused -= 1
    assert refused > min(len(every), 150) / 2
