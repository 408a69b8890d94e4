"""The report, the workbook and the LaTeX tables, and how any file is replaced."""

import base64
import gzip
import io
import os
import pickle
import re
import runpy
import stat
import sys
from functools import cache
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl
import pandas as pd
import pyomo.environ as pyo
import pytest
import stored_samples as samples
from openpyxl.utils.escape import unescape
from pytest import approx

import pyomo_fuzzy as fz
from pyomo_fuzzy.results import saving
from pyomo_fuzzy.results.reports import risk, workbook

HERE = Path(__file__).parent
STUDY = HERE.parents[1] / "examples/supplier_selection.py"
ENDINGS = ".json", ".html", ".xlsx", ".tex"
NEED_SOLVES = "two_stages", "with_rules", "reaction"
PARTIAL = "Results of this plan, whose ranges may be incomplete"
LABELS = [
    "=1+1",
    "+SUM(A1)",
    "-2",
    "@A1",
    "#N/A",
    "007",
    "_x0041_",
    "<script>alert(1)</script>",
    '"><img src=x>',
    r"\input{other} $x^2$ 50% a_b & ~#",
    "[1]",
    "two\nlines",
    "bell\x07\uffff",
    "東京 é",
]


class Page(HTMLParser):
    """A report's tags, its text, and the cells of each table by caption."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.tables, self.pictures, self.text = set(), {}, [], ""
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self._start = len(self.text) if tag in ("caption", "td", "th") else self._start
        if tag == "tr":
            self._rows.append([])
        if tag == "img":
            kind, picture = dict(attributes)["src"].split(",")
            assert kind == "data:image/svg+xml;base64"
            self.pictures.append(ElementTree.fromstring(base64.b64decode(picture)))

    def handle_endtag(self, tag):
        if tag == "caption":
            self._rows = self.tables.setdefault(self.text[self._start :], [])
        if tag in ("td", "th"):
            self._rows[-1].append(self.text[self._start :])

    def handle_data(self, data):
        self.text += data

    _start = 0


@pytest.fixture
def save(tmp_path):
    def saved(result, ending):
        result.save(path := tmp_path / f"result{ending}")
        return path

    return saved


@cache
def suppliers():
    return fz.solve(runpy.run_path(STUDY)["model"])


@cache
def labelled():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(LABELS, bounds=(0, 9))
    m.p = fz.FuzzyParam(LABELS, default=(1, 2, 3))
    m.room = pyo.Constraint(LABELS, rule=lambda m, k: m.p[k] * m.x[k] <= 10)
    m.aim = fz.FuzzyGoal(LABELS, rule=lambda m, k: m.p[k] * m.x[k], target=20, limit=0)
    return fz.solve(m, alpha=1)


def test_the_supplier_study_ends_in_all_four_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(STUDY, run_name="__main__")
    assert {path.suffix for path in tmp_path.iterdir()} == set(ENDINGS)
    assert fz.load("suppliers.json").variables == suppliers().variables


def test_the_report_tells_the_plan(save):
    solution = suppliers()
    page = Page(save(solution, ".html"))
    orders = {name: float(value) for name, value in page.tables["order"][1:]}
    want = solution.to_frame("order")["value"]
    assert orders == approx(want[want > 0].to_dict(), rel=1e-5)
    met = {row[0]: float(row[5].rstrip("%")) / 100 for row in page.tables["Goals"][1:]}
    assert met == approx({name: g.membership for name, g in solution.goals.items()}, abs=1e-3)
    low, high = solution.fuzzy_value("cost").cut(0)
    assert f"“cost” may come to anything from {low:,.6g} to {high:,.6g}" in page.text
    assert ["price[broker]", "44", "52", "68"] in page.tables["Uncertain data"]
    assert len(page.pictures) == 2 and "proved to be the best" in page.text


def test_the_report_tells_what_can_go_wrong(save):
    solution = fz.solve(samples.farm(), reading=fz.Credibility(0.75))
    page = Page(save(solution, ".html"))
    assert page.tables["Rules that may break"][1][:2] == ["land", "75%"]
    assert "at a confidence of 75%" in page.text


@pytest.mark.parametrize(
    ("target", "limit", "passes"), [(2, 4, False), (2, 3.5, True), (5, 1, False), (5, 1.5, True)]
)
def test_the_report_tells_of_a_limit_that_may_be_passed(target, limit, passes, save):
    m = pyo.ConcreteModel()
    m.x, m.price = pyo.Var(bounds=(1, 1)), fz.FuzzyParam(initialize=(1, 3, 4))
    m.sum = fz.FuzzyGoal(expr=m.price * m.x, target=target, limit=limit)
    text = save(fz.solve(m, alpha=1), ".tex").read_text("utf-8")
    assert ("“sum” may pass the worst allowed" in text) == passes


def test_a_two_stage_report_tells_now_from_later(save):
    plan = samples.two_stages()
    page = Page(save(plan, ".html"))
    marks = "What is decided now", "capacity", "What waits for the data", "ship", "The case that"
    assert re.search(".*".join(marks), page.text, re.S) and "2 decisions now" in page.text
    assert {name: float(value) for name, value in page.tables["Data"][1:]} == approx(plan.data)
    # The least demand goes by the cheapest routes, and the most that is served fills both depots.
    fixed, reached = 5 * (56 + 36), [float(cell) for cell in page.tables[PARTIAL][1][1:]]
    assert reached[:2] == approx([fixed + 30 + 2 * 10, fixed + 40 + 2 * 20])
    assert "no reaction to some data" in page.text
    assert page.tables["Rules that may break"][1][:2] == ["meet[a]", "90%"]
    table = pd.read_excel(save(plan, ".xlsx")).set_index("name")
    assert table["value"].to_dict() == approx(plan.variables)
    assert set(zip(table["variable"], table["decided"], strict=True)) == {
        ("capacity", "now"),
        ("ship", "later"),
    }


def test_an_estimated_range_holds_the_case_that_is_shown(save):
    m = pyo.ConcreteModel()
    m.demand = fz.FuzzyParam(initialize=(0, 10, 20))
    m.buy, m.made = pyo.Var(bounds=(0, 18)), pyo.Var(bounds=(0, 0))
    m.meet = pyo.Constraint(expr=m.made + m.buy == m.demand)
    m.cost = fz.FuzzyGoal(expr=3 * m.buy, target=0, limit=100)
    m.own = fz.FuzzyGoal(expr=m.buy, target=0, limit=20)
    plan = fz.solve(m, reading=fz.Credibility(0.9), recourse=[m.buy])
    ranges = {row[0]: row[-1] for row in Page(save(plan, ".html")).tables[PARTIAL][1:]}
    assert ranges == {"cost": "54", "own": "18"}


def test_a_reaction_is_not_called_the_best_plan(save):
    text = Page(save(samples.RESULTS["reaction"](), ".html")).text
    assert "the best for the case that is shown" in text and "best possible" not in text


def test_rules_on_fuzzy_decisions_are_not_called_certain(save):
    solution = fz.solve(samples.fully_fuzzy())
    text = Page(save(solution, ".html")).text
    assert "get no confidence" in text and "No rule of the model" not in text


def test_a_sweeps_report_says_whose_data_it_shows(save):
    page = Page(save(fz.sweep(samples.farm(), scale={"area": [-1, 2, 1]}), ".html"))
    assert page.tables["Uncertain data of plan 1"][1] == ["area", "18", "22", "24"]
    assert "Uncertain data" in Page(save(fz.sweep(samples.farm(), alpha=[0, 1]), ".html")).tables


def test_a_sweeps_report_draws_values_where_the_ranges_move(save):
    m = samples.farm()
    m.meadow.deactivate()
    m.grass = fz.FuzzyGoal(expr=m.y, sense=pyo.maximize)
    page = Page(save(fz.sweep(m, alpha=[0, 1]), ".html"))
    drawn = " ".join(page.pictures[0].itertext())
    assert "grass" in drawn and "membership" not in drawn and "targets of its own" in page.text


def test_a_two_stage_report_gives_up_on_slow_solves(save, monkeypatch):
    plan = samples.two_stages()
    monkeypatch.setattr(risk, "now", lambda: -risk.SECONDS)
    page = Page(save(plan, ".html"))
    assert "takes too long" in page.text and PARTIAL not in page.tables
    assert "Every rule holds" not in page.text and "capacity" in page.tables


def test_a_workbook_lists_the_affine_rules(save):
    plan = samples.with_rules()
    sheets = pd.read_excel(save(plan, ".xlsx"), sheet_name=None)
    rules = sheets["rules"].pivot(index="variable", columns="term", values="factor").fillna(0)
    values = rules @ pd.Series(plan.data | {"constant": 1})[rules.columns]
    later = sheets["decisions"].query("decided == 'later'").set_index("name")["value"]
    assert len(later) and values.to_dict() == approx(later.to_dict())


def test_the_report_of_an_optimal_value(save):
    value = samples.RESULTS["optimal_value"]()
    page = Page(save(value, ".html"))
    assert "anything from 2,300 to 5,800" in page.text and "at most 90% plausible" in page.text
    cuts = pd.read_excel(save(value, ".xlsx"), "cuts", index_col="alpha")
    assert cuts.to_numpy(float) == approx(value.to_frame().to_numpy(float))


def test_a_range_of_one_value_is_told_as_that(save):
    m = pyo.ConcreteModel()
    m.x, m.room = pyo.Var(bounds=(2, 9)), fz.FuzzyParam(initialize=(4, 5, 6))
    m.fits, m.cost = pyo.Constraint(expr=m.x <= m.room), pyo.Objective(expr=m.x)
    assert "“cost” comes to 2." in Page(save(fz.optimal_value(m, levels=2), ".html")).text


def test_a_large_report_shows_the_largest_and_says_so(save):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(2000), bounds=lambda m, k: (k, None))
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    solution = fz.solve(m)
    path = save(solution, ".html")
    page = Page(path)
    assert [row[0] for row in page.tables["x"][1:]] == [str(k) for k in range(1999, 1959, -1)]
    assert "the 40 largest of 1,999" in page.text and path.stat().st_size < 20_000
    assert "the 40 largest of 1,999" in save(solution, ".tex").read_text()
    assert list(pd.read_excel(save(solution, ".xlsx"))["value"]) == list(range(2000))


def test_the_workbook_has_every_digit(save):
    solution = suppliers()
    sheets = pd.read_excel(save(solution, ".xlsx"), sheet_name=None)
    assert list(sheets) == ["decisions", "goals", "inputs", "risk", "notes"]
    decisions = sheets["decisions"].set_index("name")["value"].to_dict()
    assert decisions == approx(solution.variables, rel=1e-15)
    goals = sheets["goals"].set_index("goal")["membership"].to_dict()
    assert goals == approx(solution.to_frame()["membership"].to_dict(), rel=1e-15)
    assert list(sheets["inputs"].set_index("input").loc["price[broker]"]) == [44, 52, 68]


def test_what_overflows_a_sheet_goes_on_in_another(save, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 8)
    sheets = pd.read_excel(save(suppliers(), ".xlsx"), sheet_name=None)
    assert max(map(len, sheets.values())) == 7
    assert [*sheets["decisions"]["name"], *sheets["decisions 2"]["name"]] == [
        *suppliers().variables
    ]


def test_latex_tables(save):
    text = save(suppliers(), ".tex").read_text("utf-8")
    assert r"price[broker] & 44 & 52 & 68 \\" in text
    text = re.sub(r"\\begin\{tabular\}\[t\].*?\\end\{tabular\}", "", text)
    for layout, body in re.findall(r"begin\{tabular\}(\S+)(.*?)\\end\{tabular", text, re.S):
        width = len(layout) - 2
        assert {row.count(" & ") + 1 for row in body.split(r"\\")[:-1]} == {width}


def test_long_names_keep_latex_tables_on_their_pages(save):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([f"{k:02}{'w' * 70}" for k in range(40)], bounds=(1, 2))
    m.cost = pyo.Objective(expr=sum(m.x.values()))
    text = save(fz.solve(m), ".tex").read_text("utf-8")
    assert text.count("w" * 34) == 80 and "w" * 39 not in text
    pages = [page for page in text.split(r"\begin{table}") if "www" in page]
    assert [page.count("tabularnewline") for page in pages] == [21, 19]
    assert "x, continued" in pages[1]


def labelled_results():
    weights = fz.best_worst(*({k: 1 + (k != end) for k in LABELS} for end in LABELS[:2]))
    return labelled(), labelled().simulate(10, seed=1), weights


def test_labels_stay_text_in_a_report(save):
    plain = Page(save(suppliers(), ".html")).tags
    for result in labelled_results():
        page = Page(save(result, ".html"))
        assert page.tags <= plain and "<script>alert(1)</script>" in page.text
        assert not [one for svg in page.pictures for one in svg.iter() if "script" in one.tag]
    assert [row[0] for row in Page(save(labelled(), ".html")).tables["x"][1:]] == LABELS
    assert not plain & {"script", "link", "a", "iframe", "object"}


def test_labels_stay_text_in_a_workbook(save):
    for result in labelled_results():
        with ZipFile(save(result, ".xlsx")) as book:
            parts = [book.read(name) for name in book.namelist() if "sheets/sheet" in name]
        assert parts and not [part for part in parts if b"<f>" in part or b't="e"' in part]
    sheet = openpyxl.load_workbook(io.BytesIO(save(labelled(), ".xlsx").read_bytes()))["decisions"]
    cells = sheet["C"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [unescape(cell.value) for cell in cells] == LABELS


def test_labels_stay_text_in_latex(save):
    for result in labelled_results():
        text = save(result, ".tex").read_text("utf-8")
        assert r"\input" not in text and " $x" not in text and "\x07" not in text
        assert r"\textbackslash{}input\{other\} \$x\textasciicircum{}2\$ 50\% a\_b \&" in text


@pytest.mark.parametrize("name", samples.RESULTS)
def test_every_result_has_every_form_also_once_loaded(name, save):
    result = samples.RESULTS[name]()
    loaded = fz.load(save(result, ".json"))
    tables, again = (save(one, ".tex").read_text("utf-8") for one in (result, loaded))
    assert tables == again or (name in NEED_SOLVES and "not known" in again)
    assert "In short" in Page(save(loaded, ".html")).text
    assert openpyxl.load_workbook(save(loaded, ".xlsx")).sheetnames[-1] == "notes"


def test_results_without_a_plan(save):
    sweep = samples.with_a_failure()
    failed = next(one for one in sweep if one.score is None)
    for result in (failed, sweep[:1], sweep[:0], samples.RESULTS["front"]()[:0]):
        assert str(fz.load(save(result, ".json"))) == str(result)
        save(result, ".xlsx"), save(result, ".tex")
        assert "No plan was found" in Page(save(result, ".html")).text


@pytest.mark.parametrize(
    "stored",
    [
        "1/solutions",
        "1/sweep",
        "2/solutions",
        "2/sweep",
        "2/described",
        "2/front",
        "2/simulation",
        "2/stackelberg",
    ],
)
def test_what_earlier_releases_pickled_can_be_saved(stored, save):
    old = pickle.loads(gzip.decompress((HERE / f"format{stored}.pickle.gz").read_bytes()))
    for result in old.values() if isinstance(old, dict) else [old]:
        assert str(fz.load(save(result, ".json"))) == str(result)
        assert r"\begin{tabular}" in save(result, ".tex").read_text("utf-8")
        assert len(pd.read_excel(save(result, ".xlsx"), "goals"))
    assert Page(save(result, ".html")).tables


@pytest.mark.parametrize(
    ("ending", "modules", "extra"),
    [(".xlsx", ["openpyxl"], "excel"), (".html", ["matplotlib", "matplotlib.pyplot"], "plot")],
)
def test_a_missing_library_names_its_extra(ending, modules, extra, save, tmp_path, monkeypatch):
    for module in modules:
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ImportError, match=rf"\[{extra}\]"):
        save(suppliers(), ending)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("failure", [OSError(28, "No space left on device"), KeyboardInterrupt()])
def test_a_failed_save_leaves_the_old_file(ending, failure, tmp_path, monkeypatch):
    def fail(_):
        raise failure

    path = tmp_path / f"old{ending}"
    path.write_text("old")
    monkeypatch.setattr(saving.os, "fsync", fail)
    with pytest.raises(type(failure)):
        samples.RESULTS["ahp"]().save(path)
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "old"


@pytest.mark.skipif(os.name != "posix", reason="links and modes are those of POSIX")
def test_a_link_and_a_files_mode_are_kept(tmp_path):
    target, link = tmp_path / "target.json", tmp_path / "link.JSON"
    target.touch(0o600)
    link.symlink_to(target)
    suppliers().save(str(link))
    assert link.is_symlink() and stat.S_IMODE(target.stat().st_mode) == 0o600
    assert fz.load(target).score == suppliers().score


def test_bad_paths(tmp_path):
    with pytest.raises(fz.ModelError, match=r"must end in one of \.json, \.html, \.xlsx, \.tex"):
        suppliers().save(tmp_path / "plan.csv")
    with pytest.raises(fz.ModelError, match="name of a file"):
        suppliers().save(io.BytesIO())
    with pytest.raises(FileNotFoundError, match=r"plan\.json"):
        suppliers().save(tmp_path / "absent" / "plan.json")
    (tmp_path / "folder.json").mkdir()
    with pytest.raises(OSError, match=r"folder\.json"):
        suppliers().save(tmp_path / "folder.json")
    assert [path.name for path in tmp_path.iterdir()] == ["folder.json"]
