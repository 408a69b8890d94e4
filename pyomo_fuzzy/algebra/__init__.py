"""Expressions over numbered columns: what a model is once it has been compiled."""
