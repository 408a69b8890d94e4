"""What a user puts into a model: the blocks and `FuzzyParam`, and `fuzzify` and `soften`.

In come a user's arguments; out go Pyomo components that the compiler reads. Open goal.py for a
block, guard.py for how Pyomo sees its expressions, param/ for the parameter, and edits/ for what
changes a built model.
"""
