"""Two-stage solves: a first stage that stands up to the worst data, found and proved.

In come a compiled model and the option `recourse`; out goes an `Answer`. Open engine.py first.
master.py adds a copy of the second stage for each worse set of data that worst_data.py finds.
"""
