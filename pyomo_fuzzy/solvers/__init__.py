"""Crisp solvers behind one protocol, and the choice among them.

A `Problem` comes in, and a `Result` whose point has been checked goes out: open `problem.py`
first. `choice.py` routes each problem to `glpk/`, `highs/`, `ipopt/` or `external/`, or by default
to `handover.py`, which uses GLPK and then HiGHS. The other files are shared by the backends.
"""
