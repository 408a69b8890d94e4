"""Many solves in one process leave nothing behind, and print nothing."""

import ctypes
import gc
import os
import tempfile

import pyomo.environ as pyo
import pytest
import swiglpk
from reference_models import bilevel, fractional, relational, soft, zimmermann

import pyomo_fuzzy as fz


def glpk_blocks():
    # The wrapper offers no way to pass glp_mem_usage its pointers, so call the library itself.
    count = ctypes.c_int()
    ctypes.CDLL(swiglpk._swiglpk.__file__).glp_mem_usage(ctypes.byref(count), None, None, None)
    return count.value


def five_solves():
    related = relational()
    related.cost = pyo.Objective(expr=sum(related.x.values()))
    for m in (related, bilevel(), fractional(target=20, limit=5)):
        fz.solve(m)
    fz.sweep(soft(), beta=[0, 1])
    m = zimmermann()
    m.z1.limit = 100
    with pytest.raises(fz.InfeasibleError):
        fz.solve(m)


def footprint():
    gc.collect()
    return len(gc.get_objects()), glpk_blocks()


def test_nothing_leaks_and_nothing_is_printed(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    rounds = int(os.environ.get("PROPERTY_SEEDS", 8))
    for _ in range(3):
        five_solves()
    objects, blocks = footprint()
    for _ in range(rounds):
        five_solves()
    objects_after, blocks_after = footprint()
    assert objects_after - objects < rounds
    assert blocks_after == blocks
    assert not list(tmp_path.iterdir())
    assert capfd.readouterr() == ("", "")
