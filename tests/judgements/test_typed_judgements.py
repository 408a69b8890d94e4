"""Judgements as people type them give the clean weights, or an error that names the cell."""

import datetime
import io

import numpy as np
import pandas as pd
import pytest

import pyomo_fuzzy as fz

PAIRS = {("cost", "time"): 3, ("cost", "risk"): 5, ("time", "risk"): 2}
CLEAN = dict(fz.ahp(PAIRS))
FULL = ",cost,time,risk\ncost,1,3,5\ntime,1/3,1,2\nrisk,1/5,1/2,1\n"


def read(text, **options):
    return pd.read_csv(io.StringIO(text), **options)


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"header": None}])
@pytest.mark.parametrize(
    "text",
    [
        FULL,
        "Criterion,cost,time,risk\ncost,,3,5\ntime,,,2\nrisk,,,\n",
        ",cost,time,risk\ncost,-,-,-\ntime,0.333333333333,\N{EM DASH},-\nrisk,1 / 5,½,n/a\n",
        ",cost,time,risk\ncost,1,3,5\ntime,0.33,1,2\nrisk,0.2,0.5,1\n",
        ", Risk,COST ,time\ncost,5,Equal,3\ntime,2,,\nrisk,,,\n",
        ",time,risk\ncost,3,5\ntime,,2\n",
        ",cost,time\ntime,1/3,\nrisk,1/5,1/2\n",
        ",cost,time,risk\ncost,1,3,5\ntime,,1,2\n",
        "Survey,,,,\n,,,,\n,,cost,time,risk\n,cost,1,3,5\n,time,,1,2\n,risk,,,1\nMade up,,,,\n",
    ],
)
def test_tables_as_they_are_kept(text, options):
    assert dict(fz.ahp(read(text, **options))) == pytest.approx(CLEAN)


@pytest.mark.parametrize("separator", ";\t")
def test_a_file_that_was_read_with_the_wrong_separator(separator):
    with pytest.raises(fz.ModelError) as error:
        fz.ahp(read(FULL.replace(",", separator)))
    assert "sep=" in str(error.value)
    with pytest.raises(fz.ModelError, match="is one cell; read with sep="):
        fz.ahp(read(";a;b\na;1;(2, 3, 4)\nb;;1\n".replace(";", separator)))


def test_other_holders():
    table = np.array([[1, 3, 5], [1 / 3, 1, 2], [1 / 5, 1 / 2, 1]])
    nested = {"cost": {"time": 3, "risk": 5}, "time": {"risk": 2}}
    for given in (
        nested,
        [nested, PAIRS],
        pd.Series(PAIRS),
        pd.DataFrame(table, columns=list(CLEAN)),
        pd.DataFrame(table),
        pd.DataFrame(table, index=[1, 2, 3], columns=["1", "2", "3"]),
        read("n,1,2,3\n1,1,3,5\n2,,1,2\n3,,,1\n"),
        table,
        [table] * 3,
        np.stack([table] * 3, axis=2),
        [[None, 3, "5"], [None, None, (2, 2, 2)], [None] * 3],
    ):
        assert list(fz.ahp(given).values()) == pytest.approx(list(CLEAN.values()))


def test_a_sheet_for_each_expert(tmp_path):
    words = ",a,b\na,equal,{}\nb,{},\n"
    with pd.ExcelWriter(tmp_path / "survey.xlsx") as book:
        read(words.format("Very  Strong", ""), index_col=0).to_excel(book, sheet_name="north")
        read(words.format("", "1/weakly important"), index_col=0).to_excel(
            book, sheet_name="south", startrow=2, startcol=1
        )
        pd.DataFrame().to_excel(book, sheet_name="Sheet3")
    weights = fz.ahp(pd.read_excel(tmp_path / "survey.xlsx", sheet_name=None))
    assert dict(weights) == pytest.approx(dict(fz.ahp({("a", "b"): np.sqrt([6, 14, 24])})))


def test_a_scale_of_grades_and_their_reciprocals():
    grades = {1: 1, 3: (2, 3, 4)}
    expected = dict(fz.ahp({("a", "b"): (2, 3, 4)}))
    for given in ({("a", "b"): 3}, {("b", "a"): "1/3"}, {("b", "a"): 0.33}):
        assert dict(fz.ahp(given, scale=grades)) == pytest.approx(expected)


def test_a_full_table_is_read_by_its_upper_half():
    half = {(0, 1): (2, 3, 4), (0, 2): (1, 2, 3), (1, 2): (1 / 3, 1 / 2, 1)}
    full = [[1, "moderate", "weak"], ["1/moderate", 1, "(.33, .5, 1)"], ["1/weak", "weak", 1]]
    assert fz.ahp(full, "mikhailov").score == pytest.approx(fz.ahp(half, "mikhailov").score)


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("strnog", "no word 'strnog'; the nearest is 'strong'"),
        ("1/strnog", "the nearest is 'strong'"),
        ((3, 2, 4), "out of order"),
        (0, "not above 0"),
        ((-1, 2, 3), "not above 0"),
        ("1/0", "not above 0"),
        (np.inf, "finite"),
        (1e9, "beyond the limit"),
        (True, "not a number"),
        ("0,33", "ambiguous"),
        (fz.Gaussian(5, 1), "trapezoid"),
        *(
            (day, "is a date")
            for day in (datetime.datetime(2026, 1, 3), "3-Jan", "1/3/2026", 46025)
        ),
    ],
)
def test_a_bad_cell_is_named_with_its_expert(cell, message):
    with pytest.raises(fz.ModelError, match=f"^ahp: expert 2: 'cost' over 'risk': .*{message}"):
        fz.ahp([PAIRS, PAIRS | {("cost", "risk"): cell}])


@pytest.mark.parametrize(
    ("given", "method", "message"),
    [
        (PAIRS | {("time", "cost"): 3}, "buckley", "'time' over 'cost': 3 is not the reciprocal"),
        ({(1, 2): 8, (2, 1): 0.11}, "buckley", "not the reciprocal"),
        ({(1, 1): 2}, "buckley", "against itself is 1"),
        ({(1, 2): 2, (3, 4): 2}, "mikhailov", "no judgement connects 1, 2 with 3, 4"),
        ({(1, 2): 2, (2, 3): 2}, "chang", "1 over 3 is missing.*mikhailov"),
        ({"east": PAIRS, "west": {("cost", "time"): 2}}, "buckley", "expert 'west': buckley needs"),
        (PAIRS, "mikhailov", "contradict each other"),
        ({(1, 2): (1, 2, 3, 4)}, "chang", "takes triangles"),
        (PAIRS, "saaty", "the valid ones are buckley"),
        ({(k, k + 1): 2 for k in range(50)}, "mikhailov", "limit is 50"),
        (pd.DataFrame(np.ones((500, 500))), "buckley", "limit is 50"),
        (
            read(FULL.replace("\ntime", "\ntmie")),
            "buckley",
            "rows have 'tmie'.*columns have 'time'",
        ),
        (read(FULL + "total,1.5,4.5,8\n"), "buckley", "only the rows have 'total'"),
        (read(FULL + "risk,1/5,1/2,1\n"), "buckley", "the row 'risk' twice"),
        (read(FULL.replace(",", ";")), "buckley", "sep="),
        ([[1, 2], [1]], "buckley", "row 1 has 1 cells"),
        ({"cost": 3}, "buckley", "not a pair"),
        *((empty, "buckley", "no judgements") for empty in ({}, [], pd.DataFrame())),
        ("survey.xlsx", "buckley", "cannot read"),
    ],
)
def test_refusals(given, method, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.ahp(given, method)


BEST = {"cost": "equal", "time": "Fairly important", "risk": "absolute"}
WORST = {"risk": "equal", "Time": "very", "cost": "absolute"}


@pytest.mark.parametrize(
    "shape",
    [
        pd.Series,
        lambda given: [given, given],
        lambda given: {"east": given, "west": pd.Series(given)},
        lambda given: pd.DataFrame([given]),
        lambda given: pd.DataFrame(given.items(), columns=["criterion", "judgement"]),
        lambda given: {name: word for name, word in given.items() if word != "equal"},
    ],
)
def test_best_worst_in_other_holders(shape):
    weights = fz.best_worst(shape(BEST), shape(WORST))
    expected = sorted(fz.best_worst(BEST, WORST).values())
    assert sorted(weights.values()) == pytest.approx(expected)
    assert max(weights, key=weights.get) == "cost"


@pytest.mark.parametrize(
    ("best", "worst", "message"),
    [
        ([BEST, BEST | {"time": "fiar"}], [WORST] * 2, "expert 2: best_to_others: 'time'.*'fair'"),
        (BEST, WORST | {"cost": "very"}, "'cost' over 'risk' is .* in best_to_others but"),
        (BEST | {"time": "1/3"}, WORST, "below 1"),
        (BEST | {"cost": "weak"}, WORST, "does not show which is the best"),
        (BEST | {"size": "weak"}, WORST, "others_to_worst has no judgement of 'size'"),
        (BEST, BEST, "both the best and the worst"),
        ([BEST, BEST], WORST, "from expert 1, expert 2, but"),
        (pd.DataFrame([BEST, BEST]), WORST, "iterrows"),
        ({}, {}, "at least two"),
    ],
)
def test_best_worst_refusals(best, worst, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.best_worst(best, worst)


@pytest.mark.parametrize("method", ["buckley", "mikhailov"])
@pytest.mark.parametrize("word", fz.Scale.saaty)
def test_experts_who_are_exactly_opposed_still_judge_the_pair(word, method):
    weights = fz.ahp([{("a", "b"): word}, {("b", "a"): word}], method)
    assert dict(weights) == pytest.approx({"a": 0.5, "b": 0.5})


def test_an_expert_who_gave_nothing_is_not_a_criterion():
    with pytest.raises(fz.ModelError, match="expert 'south': there are no judgements"):
        fz.ahp({"north": PAIRS, "south": {}})


def test_rows_that_are_named_by_numbers_keep_their_names():
    table = pd.DataFrame([[1 / 3, 1], [1, 3]], index=[2, 1], columns=[1, 2])
    assert dict(fz.ahp(table)) == pytest.approx({1: 0.75, 2: 0.25})


def test_a_long_table_is_refused_before_it_is_searched():
    with pytest.raises(fz.ModelError, match="the table has 900 rows"):
        fz.ahp(pd.DataFrame(np.ones((900, 4))))


def test_three_experts_on_three_criteria_in_an_array():
    table = np.stack([[[1, 3, 5], [1 / 3, 1, 2], [1 / 5, 1 / 2, 1]]] * 3, axis=2)
    assert list(fz.ahp(np.stack([table] * 3)).values()) == pytest.approx(list(CLEAN.values()))


@pytest.mark.parametrize("options", [{}, {"index_col": 0}, {"header": None}])
@pytest.mark.parametrize(
    "text",
    [
        ",a,,,b,,\n,l,m,u,l,m,u\na,1,1,1,2,3,5\nb,1/5,1/3,1/2,1,1,1\n",
        ",a,,,b,,\n,mode,low,high,mode,low,high\na,,,,3,2,5\nb,,,,,,\n",
        ",,a,,,b,\na,1,1,1,2,3,5\nb,,,,1,1,1\n",
    ],
)
def test_a_column_for_each_point(text, options):
    assert fz.ahp(read(text, **options)).fuzzy == fz.ahp({("a", "b"): (2, 3, 5)}).fuzzy
