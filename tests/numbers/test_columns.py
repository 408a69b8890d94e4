"""`from_frame` reads the columns that are named, whatever their headers suggest."""

import io

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

BOLT, NUT = fz.Triangular(1, 2, 4), fz.Triangular(2, 3, 5)
CLEAN = {"bolt": BOLT, "nut": NUT}

pytestmark = pytest.mark.filterwarnings("error")


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"dtype": str}])
@pytest.mark.parametrize(
    "text",
    [
        "part,dry,usual,wet\nbolt,1,2,4\nnut,2,3,5",
        ",dry,usual,wet\nbolt,1,2,4\nnut,2,3,5",
        "part,low,wet,Dry , USUAL,high\nbolt,0,4,1,2,9\nnut,0,5,2,3,9",
        "wet,usual,dry,part\n4,2,1,bolt\n5,3,2,nut",
        "part,dry,usual,wet,\nbolt,1,2,4,\n,,,,\nnut,2,3,5,\n,,,,",
        "part,dry,usual,wet\nbolt,\uff11\uff0e\uff10,2,4\nnut,2,6/2,5",
    ],
)
def test_points(text, options):
    assert fz.from_frame(csv(text, **options), "dry", "usual", "wet").to_dict() == CLEAN


@pytest.mark.parametrize(
    ("cells", "names", "corners"),
    [
        ("1,2,3,4", {"low": "a", "core": ("b", "c"), "high": "d"}, (1, 2, 3, 4)),
        ("1,2,3,4", {"core": ("a", "d")}, (1, 1, 4, 4)),
        ("10,2,3,4", {"centre": "a", "spread": "b"}, (8, 10, 10, 12)),
        ("10,2,3,4", {"centre": "a", "spread": ("b", "d")}, (8, 10, 10, 14)),
        ("10,-2,3,4", {"centre": "a", "spread": ("b", "d")}, (8, 10, 10, 14)),
        ("10,20,3,4", {"core": ("a", "b"), "spread": ("c", "d")}, (7, 10, 20, 24)),
        ("-10,0.2,3,4", {"centre": "a", "spread": "b", "relative": True}, (-12, -10, -10, -8)),
        ("10,20,3,4", {"centre": "a", "spread": "b", "relative": "percent"}, (8, 10, 10, 12)),
        ("10,-20%,+50%,4", {"centre": "a", "spread": ("b", "c")}, (8, 10, 10, 15)),
        ("1,20%,3,4", {"centre": "a", "spread": "b", "relative": False}, (0.8, 1, 1, 1.2)),
        ("1 2 4,2,3,4", {"value": "a"}, (1, 2, 2, 4)),
    ],
)
def test_each_form(cells, names, corners):
    numbers = fz.from_frame(csv(f"part,a,b,c,d\nbolt,{cells}"), index="part", **names)
    assert numbers["bolt"].corners == pytest.approx(corners)


def test_labels_of_two_sets_in_either_order():
    m = pyo.ConcreteModel()
    m.origin, m.dest = pyo.Set(initialize=["a", "b"]), pyo.Set(initialize=["a", "b"])
    table = csv("dest,origin,x,y,z\na,b,1,2,4\na,a,2,3,5")
    m.fare = fz.FuzzyParam(m.origin, m.dest, initialize=fz.from_frame(table, "x", "y", "z"))
    assert m.fare.extract_values() == {("b", "a"): BOLT, ("a", "a"): NUT}


def test_an_index_of_numbers_is_not_dropped_for_a_column_of_numbers():
    table = csv("rank,x,y,z\n2,1,2,4\n1,2,3,5").set_axis([1, 2])
    with pytest.raises(fz.ModelError, match="index='rank'"):
        fz.from_frame(table, "x", "y", "z")
    assert fz.from_frame(table, "x", "y", "z", index="rank")[1] == NUT
    assert fz.from_frame(table.rename_axis("site"), "x", "y", "z")[1] == BOLT
    assert fz.from_frame(table[["x", "y", "z"]], "x", "y", "z")[1] == BOLT


POINTS = {"low": "a", "mode": "b", "high": "c"}


@pytest.mark.parametrize(
    ("text", "names", "message"),
    [
        ("p,a,b,c\nbolt,1,2,4", {"low": "a", "mode": "b"}, "name the columns as"),
        ("p,a,b,c\nbolt,1,2,4", {**POINTS, "spread": "a"}, "name the columns as"),
        ("p,a,b,c\nbolt,1,2,4", {"core": "a"}, "core takes two columns"),
        ("p,a,b,x\nbolt,1,2,4", POINTS, r"no column 'c'; its columns are \['p'"),
        ("p,a,b,c\nbolt,3,2,4", POINTS, "row 'bolt': the points are out of order"),
        ("p,a,b,c\nbolt,1,,4", POINTS, "row 'bolt': in the column 'b', it is empty"),
        ("p,a,b,c\nbolt,1,2,4\nbolt,1,2,4", POINTS, "'bolt' appears more than once"),
        ("p,a,b,c\nbolt,1,2,4\nNA,1,2,4", POINTS, "empty label.*keep_default_na"),
        ("p;a;b;c\nbolt;1;2;4", POINTS, 'sep=";"'),
        ("p,a,b,c", POINTS, "no rows"),
        ("p,a,b %\nbolt,1,2", {"centre": "a", "spread": "b %"}, "say what the column"),
    ],
)
def test_bad_input(text, names, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.from_frame(csv(text), **names)


def test_words_are_left_for_a_scale():
    words = fz.from_frame(csv("part,says,by\nbolt,cheap,x\nnut,2 3 5,y"), value="says")
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(["bolt", "nut"], initialize=words, scale={"cheap": BOLT})
    assert m.cost.extract_values() == CLEAN


def test_one_row_serves_a_parameter_without_an_index():
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(initialize=fz.from_frame(csv("a,b,c\n1,2,4"), **POINTS))
    assert m.cost.number == BOLT
