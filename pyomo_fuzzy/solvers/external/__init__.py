"""Any solver that Pyomo can drive.

In come a `Problem` and a solver's name or object; out goes a checked `Result`. interface.py finds
the solver. Those in libraries/ are held by persistent.py, and the rest are called by calls.py.
process.py keeps them safe for threads. Open backend.py first.
"""
