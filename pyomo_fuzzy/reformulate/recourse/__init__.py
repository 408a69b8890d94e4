"""Models in which some variables wait for the data.

In come a compiled model and the option `recourse`; out come its two stages, the cases of the data
that a reading asks about, and copies of the second stage for them. Open stages.py first.
"""
