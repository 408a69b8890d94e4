"""A table as people keep it gives the clean table's result, or a message that names the cause."""

import io
import unicodedata
import warnings

import pandas as pd
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

BOLT, NUT = fz.Triangular(1, 2, 4), fz.Triangular(2, 3, 5)
CLEAN = {"bolt": BOLT, "nut": NUT}


def csv(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


def read(table, *sets):
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(*(sets or [["bolt", "nut"]]), initialize=table)
    return m.cost.extract_values()


def one_row(headers, cells):
    return read(csv(f"part,{headers}\nbolt,{cells}", index_col=0))["bolt"]


@pytest.mark.parametrize(
    ("headers", "cells"),
    [
        ("mode,low,high", "2,1,4"),
        ("MAX, Most Likely ,min", "4,2,1"),
        ("u,m,l", "4,2,1"),
        ("costHigh,costLow,costMode", "4,1,2"),
        ("high (min),low (min),mode (min)", "4,1,2"),
        ("cost,min cost,max cost", "2,1,4"),
        ("upper bound,nominal,lower bound", "4,2,1"),
        ("pessimistic,most possible,optimistic", "4,2,1"),
        ("worst case,best estimate,best case", "1,2,4"),
        ("left,centre,right", "1,2,4"),
        ("centre,left spread,right spread", "2,1,2"),
        ("spread_r,cost,spread_l", "2,2,1"),
        ("m,alpha,beta", "2,1,2"),
        ("center,below %,above %", "2,50,100"),
        ("center,minus,plus", "2,50%,100%"),
        ("a,b,c", "1,2,4"),
        ("w,x,y,z", "1,2,2,4"),
        ("cost,,,", "1,2,2,4"),
        ("cost,-%,+%", "2,50,100"),
        ("LOWERBOUND,UPPERBOUND,MODE", "1,4,2"),
        ("k,l,m", "1,2,4"),
        ("l,m,n,o", "1,2,2,4"),
        ("alpha,beta,gamma", "1,2,4"),
        ("low,m1,m2,high", "1,2,2,4"),
        ("low,mode,mode,high", "1,2,2,4"),
        ("low,mid1,mid2,high", "1,2,2,4"),
        ("max,core high,core low,min", "4,2,2,1"),
        ("a,b,left spread,right spread", "2,2,1,2"),
        ("low,mode,high,height", "1,2,4,1"),
        ("a,b,c,w", "1,2,4,1"),
        ("low,mode,high,,", "1,2,4,,"),
    ],
)
def test_columns_are_read_by_their_headers(headers, cells):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert one_row(headers, cells) == BOLT


@pytest.mark.parametrize(
    ("headers", "cells", "other"),
    [
        ("low,mode,high,year", "1,2,4,2024", "year"),
        ("id,low,mode,high", "0,1,2,4", "id"),
        ("a,b,c,Year", "1,2,4,2024", "Year"),
        ("l,m,u,stock", "1,2,4,9", "stock"),
        ("Min,Most likely,Max,unit", "1,2,4,kg", "unit"),
        ("low,mode,mean,high", "1,2,2.25,4", "mean"),
        ("low,mode,high,spread", "1,2,4,5", "spread"),
        ("low,mode,high,max order", "1,2,4,50", "max order"),
        ("time_lo,time_mid,time_hi,cost_lo,cost_mid,cost_hi", "7,8,9,1,2,4", "time_lo"),
    ],
)
def test_other_columns_are_left_out_with_a_warning(headers, cells, other):
    with pytest.warns(UserWarning, match=f"cost: left out .*'{other}'"):
        assert one_row(headers, cells) == BOLT


@pytest.mark.parametrize(
    ("headers", "cells", "message"),
    [
        ("centre,left,right", "2,2,3", "'left' and 'right' may be points or spreads"),
        ("m,l,r", "2,2,3", "points or spreads"),
        ("mode,a,b", "1,2,3", "cannot tell which"),
        ("low,high,year", "1,2,2024", "cannot tell which"),
        ("low,mode,high,mode", "1,2,4,5", "cannot tell which"),
        ("a_lo,a_mid,a_hi,b_lo,b_mid,b_hi", "1,2,3,4,5,6", "several fuzzy numbers"),
        ("low,mode,high,height", "0.1,0.2,0.4,0.8", r"cost\[bolt\]: its height is 0.8"),
        ("centre,spread", "2,-1", "'spread', -1 is a negative spread"),
        ("high,mode,low", "1,2,4", "out of order.*'low' is 4"),
        ("low,mode,high", "1,,4", r"cost\[bolt\]: in the column 'mode', it is empty"),
        ("low,mode,high", "1,2,#DIV/0!", "column 'high', '#DIV/0!' is not a number"),
        ("low,mode,high", '1,"2,5",4', "column 'mode'.*decimal="),
    ],
)
def test_what_is_unclear_is_named(headers, cells, message):
    with pytest.raises(fz.ModelError, match=message):
        one_row(headers, cells)


@pytest.mark.parametrize("options", [{"index_col": 0}, {}, {"dtype": str}])
@pytest.mark.parametrize(
    "text",
    [
        "part,low,mode,high\nnut,2,3,5\n,,,\nbolt,1,2,4\n,,,",
        "part , low , mode , high\n bolt , 1 , 2 , 4\n nut , 2 , 3 , 5",
        'part,cost\nbolt,"(1, 2, 4; 1)"\nnut,2 3 5',
    ],
)
def test_untidy_files(text, options):
    assert read(csv(text, **options)) == CLEAN


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("part;low;mode;high\nbolt;1;2;4", 'sep=";"'),
        ("part;low;mode;high\nbolt;1,5;2;4", 'sep=";"'),
        ("part\tlow\tmode\thigh\nbolt\t1\t2\t4", r'sep="\\t"'),
        ("Costs,,,\n,,,\npart,low,mode,high\nbolt,1,2,4", "below a title.*skiprows="),
        ("bolt,1,2,4\nnut,2,3,5", "header=None"),
        ("part,low,mode,high\nbolt,1,2,4\n,2,3,5", "empty label"),
        ("part,low,mode,high\nbolt,1,2,4\nTotal,1,2,4", "label 'Total'"),
    ],
)
def test_misread_files(text, message):
    with pytest.raises(fz.ModelError, match=message):
        read(csv(text, index_col=0))


def test_other_shapes_of_one_table():
    table = csv("part,high,low,mode\nbolt,4,1,2\nnut,5,2,3", index_col=0)
    for form in (
        table.T,
        table.reset_index().iloc[::-1, ::-1],
        table.to_dict("index"),
        lambda m, part: table.loc[part],
    ):
        assert read(form) == CLEAN
    m = pyo.ConcreteModel()
    m.one, m.other = fz.FuzzyParam(initialize=table[:1]), fz.FuzzyParam()
    m.other.store_values({"mode": 3, "min": 2, "max": 5})
    assert (m.one.number, m.other.number) == (BOLT, NUT)


def test_two_indices_and_labels_stored_as_text():
    long = "part,week,mode,low,high\nbolt,1,2,1,4\nbolt,2,3,2,5"
    stacked = "week,1,1,1,2,2,2\npart,mode,low,high,mode,low,high\nbolt,2,1,4,3,2,5"
    for table in (
        csv(long),
        csv(long, index_col=0),
        csv(long, dtype=str),
        csv("part,1,2\nbolt,1 2 4,2 3 5", index_col=0),
        csv("part,1,2\nbolt,1 2 4,2 3 5"),
        csv(stacked, index_col=0, header=[0, 1]),
    ):
        assert read(table, ["bolt"], [1, 2]) == {("bolt", 1): BOLT, ("bolt", 2): NUT}
    name = "\N{LATIN SMALL LETTER E WITH ACUTE}crou"
    assert read({unicodedata.normalize("NFD", name): NUT}, [name]) == {name: NUT}


def test_row_numbers_are_not_taken_for_labels_that_a_column_holds():
    table = csv("id,low,mode,high\n0,7,8,9\n2,2,3,5\n1,1,2,4")[1:]
    with pytest.raises(fz.ModelError, match=r"set_index\('id'\)"):
        read(table, [1, 2])


@pytest.fixture
def abstract(tmp_path):
    (tmp_path / "cost.csv").write_text("part,mode,low,high\nbolt,2,1,4\nnut,3,2,5\n")
    m = pyo.AbstractModel()
    m.parts = pyo.Set(initialize=["bolt", "nut"])
    m.cost = fz.FuzzyParam(m.parts)
    return m, pyo.DataPortal(model=m), str(tmp_path / "cost.csv")


def test_a_data_portal_in_the_array_format(abstract, tmp_path):
    m, data, path = abstract
    data.load(filename=path, param=m.cost, format="array")
    assert m.create_instance(data).cost.extract_values() == CLEAN
    (tmp_path / "cost.dat").write_text("param cost: low mode high := bolt 1 2 4 nut 2 3 5;")
    assert m.create_instance(str(tmp_path / "cost.dat")).cost.extract_values() == CLEAN


@pytest.mark.parametrize("with_index", [True, False])
def test_a_data_portal_that_takes_points_for_labels_is_refused(abstract, with_index):
    m, data, path = abstract
    data.load(filename=path, param=m.cost, **({"index": m.parts} if with_index else {}))
    with pytest.raises(fz.ModelError, match=r'cost: .*format="array"'):
        m.create_instance(data)


@pytest.mark.parametrize(
    ("headers", "cells", "other"),
    [
        ("a,b,c,stock", "1,2,4,90", "stock"),
        ("item,p1,p2,p3", "0,1,2,4", "item"),
        ("L,M,U,t", "1,2,4,5", "t"),
        ("cost,year", '"(1, 2, 4)",2024', "year"),
        ("demand,Cost", '"(5, 6, 7)","(1, 2, 4)"', "demand"),
    ],
)
def test_a_column_beside_a_whole_number_is_left_out(headers, cells, other):
    with pytest.warns(UserWarning, match=f"left out the columns \\['{other}'\\]"):
        assert one_row(headers, cells) == BOLT


@pytest.mark.parametrize(
    ("text", "index_col"),
    [
        ("low,mode,high,part\n1,2,4,bolt\n2,3,5,nut", 0),
        ('cost,part\n"1, 2, 4",bolt\n"2, 3, 5",nut', None),
        (",part,low,mode,high\n,bolt,1,2,4\n,nut,2,3,5", 0),
        ("p,q,v\nbolt,max,4\nbolt,min,1\nbolt,mode,2\nnut,min,2\nnut,mode,3\nnut,max,5", [0, 1]),
    ],
)
def test_labels_are_found_where_they_are(text, index_col):
    assert read(csv(text, index_col=index_col)) == CLEAN


@pytest.mark.parametrize(
    ("text", "index_col", "cause"),
    [
        ("part,low,mode,high\nbolt,1,2,4,\nnut,2,3,5,", 0, "index_col=False"),
        ("Costs,in,EUR,2024\npart,low,mode,high\nbolt,1,2,4", 0, "header seems to be the row"),
        ("low,mode,high\n1,2,4", None, "none of the columns .* holds labels such as 'bolt'"),
        ("part,cost,down,up\nbolt,10,1,20", 0, "may be points or spreads"),
    ],
)
def test_the_real_cause_is_named(text, index_col, cause):
    with pytest.raises(fz.ModelError, match=cause):
        read(csv(text, index_col=index_col))


@pytest.mark.parametrize("rows", ["bolt,1,x,4\nnut,2,3,5", "bolt,1,2,4,kg\nnut,2,3,5,kg"])
def test_an_untidy_table_in_a_data_portal_is_refused_by_name(rows, tmp_path):
    header = "part,low,mode,high" + ",unit" * ("kg" in rows)
    (tmp_path / "cost.csv").write_text(f"{header}\n{rows}\n")
    m = pyo.AbstractModel()
    m.parts = pyo.Set()
    m.cost = fz.FuzzyParam(m.parts)
    data = pyo.DataPortal(model=m)
    data.load(filename=str(tmp_path / "cost.csv"), param=m.cost, index=m.parts)
    with pytest.raises(fz.ModelError, match=r'cost: .*format="array"'):
        m.create_instance(data)


@pytest.mark.parametrize(
    ("headers", "warned"),
    [
        ("minus 10%,base,plus 10%", False),
        ("unit_cost_low,unit_cost,unit_cost_high", False),
        ("tol_min,tol_mode,tol_max", False),
        ("dry_year,normal_year,wet_year", False),
        ("p,q,r,w", False),
        ("below average,average,above average", True),
        ("lower tolerance,nominal,upper tolerance", True),
        ("min,standard,max", True),
        ("no rain,some rain,much rain", True),
        ("mean-sd,mean,mean+sd", True),
        ("normal,high,very high", True),
        ("low,medium,high,very_high", True),
        ("min,low,mode,high", False),
        ("2023,2024,2025", True),
    ],
)
def test_columns_that_rise_are_points(headers, warned):
    points = (45, 50, 55, 70)[: headers.count(",") + 1]
    table = pd.DataFrame([points], ["bolt"], headers.split(","))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert read(table)["bolt"].cut(0) == (45, points[-1])
    assert ["from_frame" in str(one.message) for one in caught] == [True] * warned


@pytest.mark.parametrize(
    ("headers", "cells", "doubt"),
    [
        ("centre,Spread %", "100,0.1", "read_excel knows"),
        ("Base,Low %,High %", "15,-10,20", "may be percentages"),
        ("Min cost,Max cost,Weight kg", "1,4,2", "'Weight kg' as the mode"),
        ("min,usual,max,max order", "1,2,4,9", "about something else"),
        ("min,mode,max,max order", "1,2,4,9", r"left out the columns \['max order'"),
    ],
)
def test_two_plausible_readings_get_a_warning(headers, cells, doubt):
    with pytest.warns(UserWarning, match=f"cost: .*{doubt}.*from_frame"):
        one_row(headers, cells)


def test_a_parameter_takes_only_its_own_subject():
    with pytest.raises(fz.ModelError, match="'cost' bears its name"):
        one_row("cost,price_low,price_mode,price_high", "90,1,2,4")
    m = pyo.ConcreteModel()
    table = csv("p,co_low,co_mode,co_high,co2_low,co2_mode,co2_high\nbolt,7,8,9,1,2,4")
    with pytest.warns(UserWarning, match="left out"):
        m.co2 = fz.FuzzyParam(["bolt"], initialize=table)
    assert m.co2["bolt"].number == BOLT


@pytest.mark.parametrize("labels", [["bolt"], [0], [("bolt", 1)]])
@pytest.mark.parametrize("cell", ["(1, 2, 4)", "1, 2, 4", (1, 2, 4), str(BOLT)])
def test_one_column_may_have_commas_in_its_header(cell, labels):
    table = pd.DataFrame({"(low, mode, high)": [cell]}, pd.Index(labels))
    assert read(table, labels) == {labels[0]: BOLT}


def test_points_may_happen_to_equal_the_labels():
    assert read(pd.DataFrame([[1, 2, 4], [2, 3, 5]], [1, 2]), [1, 2]) == {1: BOLT, 2: NUT}


def test_a_cell_with_a_spread_and_a_label_taken_for_missing_are_explained():
    with pytest.raises(fz.ModelError, match=r"cost\[bolt\]: .*from_frame"):
        read(csv("item,value\nbolt,5 ± 10%\nnut,7 ± 5%"))
    with pytest.raises(fz.ModelError, match=r"'NA' as missing.*keep_default_na"):
        read(csv("land,low,mode,high\nZA,1,2,4\nNA,2,3,5"), ["ZA", "NA"])


@pytest.mark.parametrize(
    "table",
    [
        csv("dest,origin,low,mode,high\nb,a,1,2,4\na,b,2,3,5"),
        csv("Dest,Origin,low,mode,high\nb,a,1,2,4\na,b,2,3,5", index_col=[0, 1]),
        csv("to,origin,v\nb,a,1 2 4\na,b,2 3 5", index_col=[0, 1])["v"],
        csv("dest,a,b\na,0,2 3 5\nb,1 2 4,0", index_col=0),
        csv("origin,dest,low,mode,high\na,b,1,2,4\nb,a,2,3,5"),
    ],
)
def test_labels_follow_the_names_of_the_sets(table):
    m = pyo.ConcreteModel()
    m.origins, m.dest = pyo.Set(initialize=["a", "b"]), pyo.Set(initialize=["a", "b"])
    m.arcs = pyo.Set(initialize=m.origins * m.dest, within=m.origins * m.dest)
    m.dense = fz.FuzzyParam(m.origins, m.dest, initialize=table)
    m.sparse = fz.FuzzyParam(m.arcs, initialize=table)
    m.edited = pyo.Param(m.origins, m.dest, initialize=1, mutable=True)
    fz.fuzzify(m.edited, values=table)
    for fare in (m.dense, m.sparse, m.edited):
        assert (fare["a", "b"].number, fare["b", "a"].number) == (BOLT, NUT)


def test_every_series_follows_the_names_of_the_sets():
    table = csv("dest,origin,size\na,a,1\na,b,2\nb,a,3\nb,b,4")
    sizes = table.set_index(["dest", "origin"])["size"]
    m = pyo.ConcreteModel()
    m.origin, m.dest = pyo.Set(initialize=["a", "b"]), pyo.Set(initialize=["a", "b"])
    history = fz.FuzzyNumber.from_samples(table.groupby(["dest", "origin"])["size"])
    m.seen = fz.FuzzyParam(m.origin, m.dest, initialize=history)
    m.x = fz.FuzzyVar(m.origin, m.dest, initialize=sizes)
    assert m.seen["a", "b"].number == m.x["a", "b"].number == fz.Triangular(3, 3, 3)

    m.fare = pyo.Param(m.origin, m.dest, initialize=100, mutable=True)
    fz.fuzzify(m.fare, spread=sizes / 100)
    assert m.fare["a", "b"].number == fz.Triangular(97, 100, 103)

    m.y = pyo.Var(m.origin, m.dest)
    m.goal = fz.FuzzyGoal(m.origin, m.dest, expr=m.y, target=sizes, limit=0)
    m.cap = pyo.Constraint(m.origin, m.dest, rule=lambda m, *route: m.y[route] <= 0)
    fz.soften(m.cap, tolerance=sizes)
    solution = fz.solve(m)
    assert (solution.score, solution.value(m.y["a", "b"])) == pytest.approx((0.5, 1.5))
