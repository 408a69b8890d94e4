"""The solvers that run in this process, behind Pyomo's interfaces.

Pyomo builds and holds each solver's model. One short file for each solver does what Pyomo's
interface cannot: change numbers in place, run without capturing the process's output, and tell
why the run ended. Open base.py first.
"""
