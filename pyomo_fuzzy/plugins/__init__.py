"""What Pyomo's factories call: the solver `fuzzy`, and `fuzzy.expand` and `fuzzy.taylor`.

Open factories.py first. Every `pyomo` command imports it, with solver.py and keywords.py, so
those three import the rest of the package only inside their functions.
"""
