"""The manual's code runs and prints what it shows, its links resolve, and it covers the API."""

import re
import runpy
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import pyomo_fuzzy as fz
from pyomo_fuzzy.algorithms.options import CONFIG
from pyomo_fuzzy.methods import METHODS

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, ROOT / "solvers.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```python\n(.*?)^```\n(?:\s*^```text\n(.*?)^```$)?", re.DOTALL | re.MULTILINE)


def read(page):
    return page.read_text(encoding="utf-8")


def prose(page):
    return re.sub(r"^```.*?^```$", "", read(page), flags=re.DOTALL | re.MULTILINE)


def links(page):
    targets = re.findall(r"\]\(([^)\s]+)\)", prose(page))
    parts = [target.partition("#") for target in targets if "://" not in target]
    return [((page.parent / path).resolve() if path else page, at) for path, _, at in parts]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def lines(text):
    return [line.rstrip() for line in text.splitlines()]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield tmp_path
    plt.close("all")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(read(p))], ids=lambda p: p.name)
def test_code_prints_what_the_page_shows(page, scratch, capsys):
    namespace = {"__name__": "__main__"}
    if page.name == "solvers.md":
        # Its calls are written for any model, so they get the README's.
        exec("".join(code for code, _ in BLOCK.findall(read(README))), namespace)
        namespace["model"].decision = fz.FuzzyDecision(alpha=0.8)
        capsys.readouterr()
    text = read(page)
    for block in BLOCK.finditer(text):
        padding = "\n" * text.count("\n", 0, block.start(1))  # for true line numbers
        exec(compile(padding + block[1], str(page), "exec"), namespace)
        printed = capsys.readouterr().out
        if block[2] is not None:
            assert lines(printed) == lines(block[2]), block[1]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_resolve(page):
    broken = [
        (target, anchor)
        for target, anchor in links(page)
        if not target.exists() or (anchor and anchor not in anchors(target))
    ]
    assert not broken


def test_every_page_and_example_is_listed():
    assert set(PAGES) - {README} <= {target for target, _ in links(README)}
    assert set(ROOT.glob("examples/*.*")) <= {t for t, _ in links(ROOT / "docs/examples.md")}


def test_public_names_are_the_documented_ones():
    documented = {name for page in PAGES for name in re.findall(r"\bfz\.(\w+)", read(page))}
    assert documented == set(fz.__all__)


def test_every_method_and_option_is_documented():
    assert [name for name in METHODS if f'`"{name}"`' not in read(ROOT / "docs/methods.md")] == []
    assert [name for name in CONFIG if f"`{name}`" not in read(ROOT / "docs/solving.md")] == []


def test_the_picture_can_be_redrawn(scratch, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["draw_overview.py", "redrawn.png"])
    runpy.run_path(str(ROOT / "docs/draw_overview.py"))
    assert plt.imread("redrawn.png").shape == plt.imread(ROOT / "docs/overview.png").shape
