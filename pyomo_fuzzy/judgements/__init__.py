"""Weights from experts' pairwise judgements. Free of Pyomo.

In come dicts and tables of words or fuzzy values; out go `Priorities`. Open ahp.py or
best_worst.py first. experts.py, tables.py and cells.py read the judgements, and ratios.py solves
the programs of Mikhailov's and the best-worst method.
"""
