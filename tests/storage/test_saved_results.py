"""The results that a release saved, as JSON and as pickles, open whole under any Pyomo."""

import gzip
import json
import pickle
from functools import cache
from pathlib import Path

import jsonschema
import pytest
import stored_samples as samples
from pytest import approx

import pyomo_fuzzy as fz

FOLDER = Path(__file__).with_name("format3")
NAMES = sorted(path.stem for path in FOLDER.glob("*.json"))


@cache
def pickled():
    return pickle.loads(gzip.decompress((FOLDER / "results.pickle.gz").read_bytes()))


@pytest.fixture(params=["json", "pickle"])
def saved(request):
    if request.param == "pickle":
        return pickled().__getitem__
    return lambda name: fz.load(FOLDER / f"{name}.json")


def numbers(result):
    return result.to_frame().select_dtypes("number").to_numpy(float)


def test_each_result_is_there_in_both_forms():
    assert sorted(pickled()) == NAMES
    assert {type(one) for one in pickled().values()} == set(samples.KINDS)


@pytest.mark.parametrize("name", NAMES)
def test_a_result_is_what_is_found_today(name, tmp_path):
    path, new = FOLDER / f"{name}.json", samples.RESULTS[name]()
    jsonschema.Draft202012Validator(samples.schema()).validate(json.loads(path.read_bytes()))
    from_json, from_pickle = fz.load(path), pickled()[name]
    assert str(from_json) == str(from_pickle)
    for old in (from_json, from_pickle):
        assert type(old) is type(new)
        assert numbers(old) == approx(numbers(new), rel=1e-5, abs=1e-6, nan_ok=True)
        old.save(tmp_path / "again.json")
        assert str(fz.load(tmp_path / "again.json")) == str(old)


def test_a_plan(saved):
    # Equal memberships on x + 2 y = 11.
    farm = saved("farm")
    assert farm.variables == approx({"x": 11 / 3, "y": 11 / 3})
    assert farm.confidence().loc["land", "credibility"] == approx(0.5)
    assert fz.solve(samples.farm(), **farm.options).score == approx(farm.score)
    assert saved("reference").tradeoffs().loc["wheat", "meadow"] == approx(2)
    assert [one.variables["x"] for one in saved("sweep_of_data")] == approx([11 / 3, 22 / 3])
    assert saved("fully_fuzzy").fuzzy_value("profit").corners == approx((12, 15, 15, 18))


def test_stages(saved):
    plan = saved("two_stages")
    assert plan.data == approx({"demand[a]": 56, "demand[b]": 36})
    assert plan.score == approx(5 * (56 + 36) + 56 + 2 * 36)
    assert saved("reaction").variables["ship[east,a]"] == approx(35)
    assert saved("given_draws").reliability == 0.5
    ruled = saved("with_rules")
    assert ruled.fuzzy_value("cost").cut(0)[1] == approx(ruled.score)
    value = saved("optimal_value")
    assert (value.height, *value.cut(0)) == approx((0.9, 2300, 5800))
