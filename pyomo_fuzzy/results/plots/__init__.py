"""The plots, one to a file. Matplotlib is imported only when one is drawn.

In comes a result or a fuzzy number; out go Matplotlib's axes. Open canvas.py first.
"""
