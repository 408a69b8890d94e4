"""A `FuzzyParam` with a scale takes words wherever it takes values."""

import io
import pickle

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

SHORT, LONG = fz.Triangular(1, 2, 4), fz.Triangular(4, 7, 12)
DELAYS = {"short": SHORT, "very long": LONG}
CLEAN = {"rail": SHORT, "sea": LONG}

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def delay(*sets, scale=DELAYS, **arguments):
    m = pyo.ConcreteModel()
    m.delay = fz.FuzzyParam(*(sets or [["rail", "sea"]]), scale=scale, **arguments)
    return m


@pytest.mark.parametrize(
    "arguments",
    [
        {"initialize": {"rail": " Short", "sea": "VERY-LONG"}},
        {"initialize": {"rail": "(1, 2, 4)"}, "default": "very long"},
        {"rule": lambda m, way: "short" if way == "rail" else LONG},
        {"initialize": csv("way,says\nrail,short\nsea,very long")},
        {"initialize": csv("way,says\nrail,short\nsea,very long", index_col=0)["says"]},
    ],
)
def test_each_source(arguments):
    assert delay(**arguments).delay.extract_values() == CLEAN


@pytest.mark.parametrize("options", [{}, {"index_col": 0}])
def test_words_that_could_be_headers(options):
    scale = {"low": SHORT, "medium": 5, "high": LONG}
    table = csv("way,Ann,Bo,Cy\nrail,low,medium,high\nsea,High,low,low", **options)
    m = delay(["rail", "sea"], ["Ann", "Bo", "Cy"], initialize=table, scale=scale)
    assert [m.delay[way, "Ann"].number for way in ("rail", "sea")] == [SHORT, LONG]


def test_assignments_after_a_clone_and_a_pickle():
    m = pickle.loads(pickle.dumps(delay(initialize="short").clone()))
    m.delay["sea"] = "very long"
    m.x = pyo.Var()
    m.waits = pyo.Constraint(expr=m.x >= m.delay["sea"] + m.delay["rail"])
    m.time = pyo.Objective(expr=m.x)
    assert fz.solve(m, reading=fz.Necessity(1)).score == pytest.approx(16)


def test_data_files(tmp_path):
    m = pyo.AbstractModel()
    m.ways = pyo.Set(initialize=["rail", "sea"])
    m.delay = fz.FuzzyParam(m.ways, scale=DELAYS)
    for text in (
        'param delay := rail short sea "very long";',
        "param delay default short := sea very_long;",
    ):
        (tmp_path / "delay.dat").write_text(text)
        assert m.create_instance(str(tmp_path / "delay.dat")).delay.extract_values() == CLEAN
    (tmp_path / "delay.csv").write_text("way,delay\nrail,Short\nsea,very long\n")
    data = pyo.DataPortal(model=m)
    data.load(filename=str(tmp_path / "delay.csv"), param=m.delay)
    assert m.create_instance(data).delay.extract_values() == CLEAN


@pytest.mark.parametrize(
    "given",
    [
        {"sea": "shrot"},
        csv("way,says\nrail,short\nsea,shrot"),
        csv("way,says\nsea,shrot", index_col=0),
    ],
)
def test_an_unknown_word_names_the_nearest(given):
    with pytest.raises(fz.ModelError, match=r"delay\[sea\]: .*'shrot'; the nearest is 'short'"):
        delay(initialize=given)


def test_the_grades_of_a_questionnaire():
    scale = {1: SHORT, 2: LONG}
    m = delay(initialize=csv("way,grade\nrail,1\nsea,2"), scale=scale)
    assert m.delay.extract_values() == CLEAN
    with pytest.raises(fz.ModelError, match="no word 3"):
        m.delay["sea"] = 3


def test_a_word_without_a_scale_says_so():
    with pytest.raises(fz.ModelError, match=r"delay\[rail\]: .*'short'.*scale="):
        delay(initialize={"rail": "short"}, scale=None)
