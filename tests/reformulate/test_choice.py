"""`readings=`: which reading each row gets."""

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_fuzzy as fz

SITES = ["north", "St. Ives", 0.5, "1"]


def plants():
    """Each x rests on its cap, which a necessity of b puts at 10 - 10 b."""
    m = pyo.ConcreteModel()
    m.size = fz.FuzzyParam(initialize=(0, 10, 20))
    m.plant = pyo.Block([1, 2])
    for plant in m.plant.values():
        plant.x = pyo.Var(SITES, bounds=(0, 50))
        plant.cap = pyo.Constraint(SITES, rule=lambda b, site: b.x[site] <= m.size)
    m.y = pyo.Var(bounds=(0, 50))
    m.plant_cap = pyo.Constraint(expr=m.y <= m.size)
    m.crisp = pyo.Constraint(expr=m.y <= 40)
    m.output = pyo.Objective(expr=m.y + sum(m.plant[:].x[:]), sense=pyo.maximize)
    return m


def levels(m):
    return [round(1 - x.value / 10, 9) for x in (*m.plant[:].x[:], m.y)]


def test_the_most_specific_name_wins_in_any_order():
    m = plants()
    names = {"plant": 0.1, "plant[2]": 0.2, "plant[1].cap": 0.3, "plant[1].cap[north]": 0.4}
    for items in (names.items(), reversed(names.items())):
        readings = {name: fz.Necessity(level) for name, level in items}
        fz.solve(m, reading=fz.Necessity(0.9), readings=readings)
        assert levels(m) == [0.4, 0.3, 0.3, 0.3, 0.2, 0.2, 0.2, 0.2, 0.9]


@pytest.mark.parametrize("position", range(4))
def test_a_member_by_component_or_in_any_spelling(position):
    m, site = plants(), SITES[position]
    member = m.plant[2].cap[site]
    for key in (member, member.name, f"plant[ 2 ].cap[{site!r}]"):
        fz.solve(m, reading=fz.Necessity(0), readings={key: "necessity(1)"})
        assert levels(m) == [int(k == 4 + position) for k in range(9)]


@pytest.mark.parametrize(
    "text",
    [
        "{'plant[1]': 'necessity(0.2)', 'plant_cap': 'me(0.7, 0)'}",
        "{plant[1]:necessity(0.2),plant_cap:me(0.7,0)}",
    ],
)
def test_as_text(text):
    m = plants()
    options = f"reading=necessity(0) readings={text}"
    pyo.SolverFactory("fuzzy").solve(m, options_string=options)
    assert levels(m) == [0.2] * 4 + [0] * 4 + [0.7]


def test_kinds_of_reading_mix_and_only_those_in_use_need_alpha():
    m = plants()
    readings = {"plant[1]": fz.Adamo(0.5), "plant[2]": fz.Possibility(0.8)}
    with pytest.raises(fz.ModelError, match=r"^plant_cap: .*pass alpha="):
        fz.solve(m, readings=readings)
    m.decision = fz.FuzzyDecision(readings={**readings, "plant_cap": fz.Necessity(0.5)})
    assert fz.solve(m).score == approx(4 * 15 + 4 * 12 + 5)


def test_objectives_goals_and_soft_constraints_by_name():
    m = pyo.ConcreteModel()
    m.p, m.x = fz.FuzzyParam(initialize=(0, 10, 20)), pyo.Var([1, 2], bounds=(0, 50))
    m.part = pyo.Block()
    m.part.cap = pyo.Constraint([1, 2], rule=lambda b, i: m.x[i] <= m.p)
    fz.soften(m.part.cap, 4)
    m.part.sales = pyo.Objective(expr=m.p * (m.x[1] + m.x[2]), sense=pyo.maximize)
    readings = {"part.cap": fz.Necessity(0.5), "part.cap[2]": fz.Necessity(0.8)}
    options = {"beta": 0.5, "objective_reading": fz.Necessity(0.9)}
    assert fz.solve(m, readings=readings, **options).score == approx(1 * (7 + 4))
    # A block's reading reaches only what it can read.
    readings["part"] = fz.MeanRisk(0.5)
    assert fz.solve(m, readings=readings, **options).score == approx(5 * (7 + 4))


def test_a_name_with_nothing_fuzzy_earns_a_note():
    solution = fz.solve(plants(), alpha=1, readings={"crisp": fz.Necessity(1)})
    assert solution.notes == ("readings: there is no fuzzy parameter to read in crisp.",)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ({"plant_caps": "possible"}, "named 'plant_caps'; did you mean 'plant_cap'"),
        ({"plant[1].cap[east]": "possible"}, r"plant\[1\].cap holds plant\[1\].cap\[north\]"),
        ({"pla": "possible"}, "no active constraint"),
        ({"": "possible"}, "no active constraint"),
        ({"zzz[": "possible"}, "those with fuzzy parameters are"),
        ({"size": "possible"}, r"size is a fuzzy parameter.*plant\[1\].cap\[north\]"),
        ({"y": "possible"}, "y is a variable with no fuzzy bound"),
        ({"plant_cap": 0.9}, "plant_cap: unknown reading 0.9"),
        ({"plant_cap": fz.MeanRisk(1)}, "reads only objectives"),
        ({"output": fz.Robust(1)}, "reads only constraints"),
        ({"plant[1]": "possible", "plant[ 1]": "necessary"}, "appears twice"),
        ({1: "possible"}, "1 is no name"),
        (fz.Necessity(1), "must be a dict by name"),
        ("necessity(1)", "must be a dict by name"),
    ],
)
def test_what_cannot_be_meant_is_refused_with_its_cause(readings, message):
    with pytest.raises(fz.ModelError, match=f"^readings.*{message}"):
        fz.solve(plants(), alpha=1, readings=readings)


def test_an_alpha_cut_objective_keeps_its_own_reading():
    m = plants()
    m.output.deactivate()
    m.band = fz.AlphaCutObjective(expr=m.size * m.y, alpha=0.5)
    with pytest.raises(fz.ModelError, match="band is an AlphaCutObjective"):
        fz.solve(m, readings={"band": fz.Necessity(1)})
