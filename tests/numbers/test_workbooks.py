"""A sheet as people lay it out gives the clean table's numbers, or a message with the cause."""

import io
import sys
from datetime import date

import openpyxl
import pyomo.environ as pyo
import pytest

import pyomo_fuzzy as fz

BOLT, NUT = fz.Triangular(1, 2, 4), fz.Triangular(2, 3, 5)
CLEAN = {"bolt": BOLT, "nut": NUT}
HEADER = ["part", "low", "mode", "high"]
BODY = [["bolt", 1, 2, 4], ["nut", 2, 3, 5]]

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def workbook(rows, merged=(), percent=(), cover=None):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Costs"
    for row in rows:
        sheet.append(row)
    for span in merged:
        sheet.merge_cells(span)
    for place in percent:
        sheet[place].number_format = "0%"
    if cover:
        book.create_sheet("About", 0).append(cover)
    book.save(file := io.BytesIO())
    return file


def read(table, *sets, **options):
    m = pyo.ConcreteModel()
    m.cost = fz.FuzzyParam(*(sets or [["bolt", "nut"]]), initialize=table, **options)
    return m.cost.extract_values()


SHEETS = {
    "plain": ([HEADER, *BODY],),
    "no corner": ([[None, *HEADER[1:]], *BODY],),
    "title": ([["Costs in 2024"], [], HEADER, *BODY],),
    "merged title": ([["Costs in 2024"], HEADER, *BODY], ["A1:D1"]),
    "details": ([["Prepared by", "Sales"], ["Year", 2024], [], HEADER, *BODY],),
    "margins": ([[], *([None, *row] for row in (HEADER, *BODY))],),
    "notes": ([HEADER, BODY[0], [], BODY[1], [], ["Source: guesses"]],),
    "one group": ([["part", "cost"], [None, *HEADER[1:]], *BODY], ["A1:A2", "B1:D1"]),
    "text": ([HEADER, *([f" {cell} " for cell in row] for row in BODY)],),
    "cover": ([HEADER, *BODY], (), (), ["Exported on", "Monday"]),
}


@pytest.mark.parametrize("name", SHEETS)
def test_layouts(name):
    table = fz.read_excel(workbook(*SHEETS[name]))
    assert read(table) == fz.from_frame(table, "low", "mode", "high").to_dict() == CLEAN


@pytest.mark.parametrize("merged", [["A1:A2", "B1:D1", "E1:G1"], []])
def test_headers_over_groups_of_points(merged):
    rows = [["part", 1, None, None, 2], [None, *HEADER[1:] * 2], ["bolt", 1, 2, 4, 2, 3, 5]]
    table = fz.read_excel(workbook(rows, merged))
    assert read(table, ["bolt"], [1, 2]) == {("bolt", 1): BOLT, ("bolt", 2): NUT}
    assert fz.from_frame(table, (2, "low"), (2, "mode"), (2, "high"))["bolt"] == NUT


def test_groups_by_subject():
    rows = [["part", "time", None, None, "cost"], [None, *HEADER[1:] * 2]]
    rows += [[part, 7, 8, 9, *points] for part, *points in BODY]
    table = fz.read_excel(workbook(rows, ["A1:A2", "B1:D1", "E1:G1"]))
    assert read(table["cost"]) == CLEAN
    with pytest.warns(UserWarning, match="left out"):
        assert read(table) == CLEAN


def test_dates_as_labels():
    day = date(2024, 5, 1)
    assert read(fz.read_excel(workbook([HEADER, [day, 1, 2, 4]])), [day]) == {day: BOLT}


def test_merged_labels():
    rows = [["part", "week", *HEADER[1:]], ["bolt", 1, 1, 2, 4], [None, 2, 2, 3, 5]]
    table = fz.read_excel(workbook(rows, ["A2:A3"]))
    for form in (table, fz.from_frame(table, "low", "mode", "high")):
        assert read(form, ["bolt"], [1, 2]) == {("bolt", 1): BOLT, ("bolt", 2): NUT}


@pytest.mark.parametrize("header", ["spread", "Spread %"])
def test_a_percent_cell_is_a_share_of_the_centre(header):
    table = fz.read_excel(workbook([["part", "centre", header], ["bolt", 200, 0.1]], (), ["C2"]))
    for form in (table, fz.from_frame(table, centre="centre", spread=header)):
        assert read(form)["bolt"] == fz.Triangular(180, 200, 220)


def test_percentages_of_a_percentage_must_be_explained():
    rows = [["part", "centre", "spread"], ["bolt", 0.5, 0.25]]
    table = fz.read_excel(workbook(rows, (), ["B2", "C2"]))
    with pytest.raises(fz.ModelError, match="from_frame, which takes relative="):
        read(table)
    for relative, low in ((False, 0.25), (True, 0.375)):
        numbers = fz.from_frame(table, centre="centre", spread="spread", relative=relative)
        assert numbers["bolt"].cut(0)[0] == low


def test_words_and_a_matrix():
    rows = [["Ratings"], [], [None, "price", "speed"], ["bolt", "Good", "very poor"]]
    found = read(
        fz.read_excel(workbook(rows)), ["bolt"], ["price", "speed"], scale=fz.Scale.ratings
    )
    assert list(found.values()) == [fz.Triangular(7, 9, 10), fz.Triangular(0, 0, 1)]


def test_the_sheet_and_the_header_may_be_given():
    file = workbook([["a", "b", "c", "d"], HEADER, *BODY], cover=["About"])
    for sheet in ("costs", 1, -1):
        assert read(fz.read_excel(file, sheet, header=2)) == CLEAN
    assert read(fz.read_excel(workbook(BODY), header=None)) == CLEAN


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        (lambda: workbook([HEADER, *BODY]), {"sheet": "Sales"}, r"its sheets are \['Costs'\]"),
        (lambda: workbook([HEADER, *BODY]), {"header": 0}, "header takes rows"),
        (lambda: workbook([]), {}, "is empty"),
        (lambda: workbook([HEADER]), {}, "no rows below"),
        (lambda: workbook([["bolt", 1.5, 2, 4], BODY[1]]), {}, "header=None"),
        (lambda: workbook([HEADER, ["bolt", 1, "=B2*2", 4]]), {}, "C2 has no stored result"),
        (lambda: workbook([HEADER, ["bolt", "1", 2, 4]], (), ["B2"]), {}, "B2 .* holds the text"),
        (lambda: io.BytesIO(b"part,low"), {}, r"not an \.xlsx workbook"),
    ],
)
def test_bad_input(file, options, message):
    with pytest.raises(fz.ModelError, match=message):
        fz.read_excel(file(), **options)


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(ImportError, match=r"pyomo-fuzzy\[excel\]"):
        fz.read_excel("costs.xlsx")
