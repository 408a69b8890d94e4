"""Weights from experts' pairwise comparisons."""
