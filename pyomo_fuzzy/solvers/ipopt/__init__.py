"""Ipopt in this process, through cyipopt.

A continuous `Problem` comes in, and a local optimum goes out, with whether it passed a check of
the optimality conditions. Open backend.py first. It follows plans.py until an attempt succeeds.
An attempt (attempts.py) may round off kinks (smoothing.py) or fix conditions (pieces.py). Each of
its runs (run.py) rewrites the problem (kinks.py, lifting.py), gives Ipopt its derivatives
(callbacks.py, jets.py) and examines the point that comes back (optimality.py, poles.py).
"""
