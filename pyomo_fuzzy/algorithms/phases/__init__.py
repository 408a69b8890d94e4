"""A method's best score, and the second phase that improves on it. Open runs.py first."""
