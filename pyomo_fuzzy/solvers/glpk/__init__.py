"""GLPK inside this process: a linear `Problem` comes in, and a checked `Result` goes out.

Open `backend.py` first. `workspace.py` keeps the problem and its basis in GLPK, `simplex.py` solves
its LPs and `branch_and_bound.py` its MILPs. `repeated.py` is a shortcut for one small LP that is
solved thousands of times. GLPK aborts the process on a bad call, so all data is checked before it
gets there; `library.py` outlives an assertion that fails all the same.
"""
