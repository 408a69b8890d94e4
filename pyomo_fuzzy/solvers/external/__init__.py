"""Any solver that Pyomo can drive.

In come a `Problem` and a solver's name or object; out goes a checked `Result`. interface.py finds
the solver. Those in libraries/ are held by persistent.py, and the rest are called by calls.py.
process.py and interrupts.py keep threads and Ctrl-C working. Open backend.py first.
"""
